"""Stopping tables in the layouts that other programs read.

Those programs count lines and look for fixed words, so every line of SRIM's layout keeps its place.
No free text may hold "Straggling", "Multiply" or "dE/dx", or start with a number.
"""

import re
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from straggle import __version__
from straggle.errors import InputError, ignored_notes
from straggle.files.stopping.headers import NPTOOL_TITLES
from straggle.inputs.checks import Array
from straggle.matter.energy_units import from_energy
from straggle.matter.ion import Ion, is_nucleus
from straggle.matter.material import Material, atoms_per_gram
from straggle.matter.nuclides import ELEMENT_NAMES, SYMBOLS
from straggle.slowing.model import DEFAULT_MODEL, Model
from straggle.transport.path_length import csda_range
from straggle.transport.projected_range import (
    lateral_straggling,
    projected_range,
    projected_straggling,
)
from straggle.transport.rates import stopping_power

_MICRON = 1e-4  # cm
_MOST_RADIATION = 1e-3  # of the stopping power, that SRIM's layout may leave out
_WIDEST_STEP = 1.3  # between energies; ten rows a decade have 1.26
_LEAST_DEPTH = 0.99  # of the path, to pass for it
_RULE = " " + 66 * "="


class Export(NamedTuple):
    text: str
    remarks: list[str]  # for the person who makes the table


def srim_layout(ion: Ion, energies: list[float], material: Material, model: Model) -> Export:
    """The electronic and nuclear stopping in keV/µm, with projected ranges, against MeV."""
    if not is_nucleus(ion):
        raise InputError(f"SRIM's layout is for nuclei, not {ion}. Use --format nptool.")
    energy, density = _rising(energies), _density(material)
    total, electronic, nuclear, radiative = (
        np.asarray(stopping_power(ion, energy, material, part=part, model=model))
        for part in ("total", "electronic", "nuclear", "radiative")
    )
    if (radiates := radiative > _MOST_RADIATION * total).any():
        raise InputError(
            f"SRIM's layout has no column for radiation, which counts from {energy[radiates][0]:g} "
            "MeV/u. End the table below that, or use --format nptool."
        )
    path, depth, along, across = (
        np.asarray(length(ion, energy, material, model=model)) / density / _MICRON
        for length in (csda_range, projected_range, projected_straggling, lateral_straggling)
    )
    to_kev_per_micron = 1000 * density * _MICRON
    stopping = to_kev_per_micron * electronic, to_kev_per_micron * nuclear
    rows = zip(_in_mev(ion, energy), *stopping, depth, along, across, strict=True)
    row_form = "{:>11} MeV  {:.5E}  {:.5E}  {:.5E} um  {:.4E} um  {:.4E} um  "
    lines = [
        *_srim_header(ion, material, model),
        *(row_form.format(*row) for row in rows),
        *_srim_footer(material),
    ]
    remarks = _about_steps(energy)
    if (least := (depth / path).min()) < _LEAST_DEPTH:
        remarks.append(
            f"The range column is the projected range, as in SRIM, and down to {least:.2f} of the "
            "path here. A program that slows ions by that column makes their losses too large."
        )
    return Export("".join(f"{line}\r\n" for line in lines), remarks)


def nptool_layout(ion: Ion, energies: list[float], material: Material, model: Model) -> Export:
    """NPTool's G4Table: one free line, then MeV and the total stopping power in MeV/µm."""
    energy, density = _rising(energies), _density(material)
    total = np.asarray(stopping_power(ion, energy, material, model=model)) * density * _MICRON
    elements = "+".join(dict.fromkeys(SYMBOLS[part.z] for part in material.components))
    header = [
        f"Computed by straggle {__version__}",
        f"model: {_model_words(model)}",
        f"ion: {ion}",
        *[f"material: {material.name}"] * _is_known_by_name(material),
        f"elements: {elements}",
        f"phase: {'gas' if material.is_gas else 'condensed'}",
        f"density: {density:.7g} g/cm3",
        f"columns: {NPTOOL_TITLES}",
    ]
    rows = [f"{mev}\t{value:.6E}" for mev, value in zip(_in_mev(ion, energy), total, strict=True)]
    return Export("".join(f"{line}\n" for line in ["; ".join(header), *rows]), _about_steps(energy))


LAYOUTS = {"srim": srim_layout, "nptool": nptool_layout}


def _srim_header(ion: Ion, material: Material, model: Model) -> list[str]:
    density, atoms = _density(material), atoms_per_gram(material)
    return [
        _RULE,
        f"   Computed by straggle {__version__}, not by SRIM. Only the layout is that of SRIM.",
        f"   Model: {_model_words(model)}",
        _RULE,
        "",
        f" Disk File Name = {_plain_words(f'{ion} in {material.name}')}",
        "",
        f" Ion = {ELEMENT_NAMES[ion.z].capitalize()} [{ion.z}] , Mass = {ion.mass:.5f} amu",
        "",
        f" Target Density =  {density:.5E} g/cm3 = {density * atoms:.5E} atoms/cm3",
        " ======= Target  Composition ========",
        "    Atom   Atom   Atomic    Mass     ",
        "    Name   Numb   Percent   Percent  ",
        "    ----   ----   -------   -------  ",
        *_composition(material),
        " " + 36 * "=",
        " Bragg Correction = 0.00%",
        " Stopping Units =  keV / micron ",
        " See bottom of Table for other Stopping units ",
        "",
        "        Ion        dE/dx      dE/dx     Projected  Longitudinal   Lateral",
        "       Energy      Elec.      Nuclear     Range     Straggling   Straggling",
        "  --------------  ---------- ---------- ----------  ----------  ----------",
    ]


def _composition(material: Material) -> list[str]:
    """One line for each element, with its isotopes together."""
    moles = sum(part.mass_fraction / part.atomic_mass for part in material.components)
    lines = []
    for z in sorted({part.z for part in material.components}):
        isotopes = [part for part in material.components if part.z == z]
        by_atoms = 100 * sum(part.mass_fraction / part.atomic_mass for part in isotopes) / moles
        by_mass = 100 * sum(part.mass_fraction for part in isotopes)
        lines.append(f"     {SYMBOLS[z]:>2}    {z:3}   {by_atoms:8.4f}  {by_mass:8.4f}  ")
    return lines


def _srim_footer(material: Material) -> list[str]:
    per_mass = 10 / _density(material)  # MeV cm²/g in 1 keV/µm
    factors = {
        " eV / Angstrom ": 0.1,
        "keV / micron   ": 1.0,
        "MeV / mm       ": 1.0,
        "keV / (ug/cm2) ": per_mass / 1000,
        "MeV / (mg/cm2) ": per_mass / 1000,
        "keV / (mg/cm2) ": per_mass,
        " eV / (1E15 atoms/cm2)": per_mass * 1e6 * 1e15 / atoms_per_gram(material),
    }
    return [
        59 * "-",
        " Multiply Stopping by        for Stopping Units",
        " -------------------        ------------------",
        *(f"  {factor:.4E}                {unit}" for unit, factor in factors.items()),
        _RULE,
        " Computed by straggle, not by SRIM.",
        *[" Target is a GAS "] * material.is_gas,  # in SRIM's place, it would stop srim-srout
    ]


def _rising(energies: list[float]) -> Array:
    energy = np.array(energies)
    if len(energy) < 2 or not (energy[1:] > (1 + 1e-6) * energy[:-1]).all():
        raise InputError(
            "A table for other programs needs two or more energies that rise from row to row, as "
            "in --energy 10keV:1GeV:51 --log."
        )
    return energy


def _in_mev(ion: Ion, energy: Array) -> list[str]:
    """With no exponent, as SRIM writes them."""
    return [
        np.format_float_positional(value, precision=8, fractional=False, trim="0")
        for value in np.asarray(from_energy(ion, energy, "MeV"))
    ]


def _density(material: Material) -> float:
    if not material.density:
        raise InputError(
            f"This layout has the loss per length, but {material.name} has no density. Give it, "
            "as in C2H4:density=0.94."
        )
    return material.density


def _about_steps(energy: Array) -> list[str]:
    if (step := (energy[1:] / energy[:-1]).max()) <= _WIDEST_STEP:
        return []
    return [
        f"Neighbouring energies differ by up to a factor of {step:.3g}, and other programs "
        "interpolate between them. Use --log, with ten or more rows a decade."
    ]


def _model_words(model: Model) -> str:
    usual = asdict(DEFAULT_MODEL)
    changes = [f"{name} {value}" for name, value in asdict(model).items() if value != usual[name]]
    return ", ".join(changes) or "default"


def _plain_words(text: str) -> str:
    return re.sub(r"[^a-z0-9 .+]|straggling|multiply", "_", text, flags=re.I | re.A)


def _is_known_by_name(material: Material) -> bool:
    """Whether the name alone gives this composition again."""
    with ignored_notes():
        try:
            return Material(material.name).components == material.components
        except InputError:
            return False
