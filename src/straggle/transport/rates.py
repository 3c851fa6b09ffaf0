"""Stopping power and variance per unit thickness, read from the table."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from straggle.errors import InputError, checked_choice
from straggle.inputs.checks import Array, Real, plain
from straggle.inputs.labels import common_labels
from straggle.inputs.units import single_measure
from straggle.matter.cocktail import Ions, as_ions
from straggle.matter.energy import event_energy
from straggle.matter.ion import Ion
from straggle.matter.material import Material, as_material, is_vacuum
from straggle.note_codes import MEAN, RATE, SIGMA
from straggle.numerics.elementwise import larger
from straggle.slowing.model import DEFAULT_MODEL, Model, checked_model
from straggle.slowing.processes import COLLISIONS, ELECTRONS
from straggle.transport.arrays import Chunk, over_events
from straggle.transport.beam import fastest, slowest
from straggle.transport.csda import stopping_at, value_at, variance_rate_at
from straggle.transport.range_table import RangeTable, table_for

Read = Callable[[RangeTable, Real], Real]


def _part(name: str) -> Read:
    def rate(ion: Ion, energy: Array, material: Material, model: Model) -> Array:
        own = (each.stopping for each in COLLISIONS if each.part == name)
        return np.asarray(sum(stopping(ion, energy, material, model) for stopping in own))

    # Where a rate sets in, the table's polynomials can dip a hair below zero.
    return lambda table, energy: larger(value_at(table.values(rate), energy), 0.0)


_PARTS: dict[str, Read] = {
    "total": lambda table, energy: table.ion.mass * stopping_at(table.curves, energy),
    **{process.part: _part(process.part) for process in COLLISIONS},
}


def stopping_power(
    ion: Ions,
    energy: ArrayLike,
    material: Material | str,
    *,
    part: str = "total",
    cut: float | str | None = None,
    model: Model = DEFAULT_MODEL,
) -> Real:
    """The mean energy loss of the whole ion per thickness, in MeV cm²/g; bare energies are MeV/u.

    The `electronic` part is K (Z/A) (q²/β²) L, with Bethe's L, the Lindhard–Sørensen, Barkas, shell
    and recoil terms and the density effect; for slow ions it goes over to a fit to measurements.
    The `nuclear` part is the recoil of whole atoms. The `radiative` part is pair production, with
    bremsstrahlung for muons and light hadrons, and photonuclear loss for muons. The `total` is good
    to about 1 % for light ions from 10 MeV/u and for heavy ones from 100 MeV/u. The manual's page
    on stopping has the sources.

    With a `cut` Δ in MeV it is the restricted stopping power, which leaves out all transfers to
    electrons and radiation above Δ. Those to electrons are ξ ∫ R dT/T, with the model's Mott ratio
    R. That holds from a few keV.

    >>> round(stopping_power("p", "200 MeV", "water"), 2)
    4.5
    >>> round(stopping_power("p", "200 MeV", "water", cut="10 keV"), 2)
    3.55
    """
    read = _PARTS["total" if part == "total" else checked_choice("part", part, _PARTS)]
    if cut is not None:
        if not any(each.stopping_above and part in (each.part, "total") for each in COLLISIONS):
            raise InputError(f"A cut concerns the transfers to electrons, not the {part} part.")
        read = partial(_restricted, part, single_measure("cut", cut, "total energy", 1e-7, 1e15))
    return read_table(read, ion, energy, material, model, (MEAN, RATE))


def _restricted(part: str, cut: float, table: RangeTable, energy: Real) -> Real:
    energies = np.ravel(energy)
    above = np.zeros(len(energies))
    for process in COLLISIONS:
        if process.stopping_above is None or part not in (process.part, "total"):
            continue
        own = process.stopping_above(table.ion, energies, table.material, table.model, cut)
        if (
            process is ELECTRONS
            and (own > value_at(table.values(process.stopping), energies)).any()
        ):
            raise InputError(
                f"The cut of {1e6 * cut:g} eV is too low for {table.ion} in {table.material}: free "
                "electrons above it would take more than the whole loss. Choose a higher one."
            )
        above += own
    whole = _PARTS[part](table, energy)
    return plain(np.maximum(whole - above.reshape(np.shape(energy)), 0))


def variance_rate(
    ion: Ions, energy: ArrayLike, material: Material | str, *, model: Model = DEFAULT_MODEL
) -> Real:
    """The variance of the ion's energy loss per thickness, in MeV² cm²/g; bare energies are MeV/u.

    dW/dx = 4π q² e⁴ n Z' γ² X, the paper's eq. (2), with what the model adds for binding, recoil
    and charge exchange. It holds in a layer well beyond the equilibrium thickness of the charge; a
    thinner one gets less, as `traverse` gives it. For slow ions it is a guide.

    >>> round(variance_rate("40Ar", "1 GeV/u", "Si"))
    76
    """
    return read_table(_variance_rate, ion, energy, material, model, (SIGMA, RATE))


def _variance_rate(table: RangeTable, energy: Real) -> Real:
    return table.ion.mass**2 * variance_rate_at(table.curves, energy)  # type: ignore[no-any-return]


def read_table(
    read: Read,
    ion: Ions,
    energy: object,
    material: Material | str,
    model: Model,
    about: tuple[str, ...],
) -> Real:
    """Check the arguments, issue the warnings `about` those topics, and read each event's table."""
    ions, matter, physics = as_ions(ion), checked_matter(material), checked_model(model)
    energies = event_energy(ions, energy)
    if type(energies) is float and type(ions) is Ion:
        table = table_for(ions, matter, physics, energies)
        if energies:
            table.warn(energies, energies, about)
        return read(table, energies)

    def work(species: Ion, chunk: Chunk) -> list[Real]:
        lowest, highest = slowest(chunk["energy"]), fastest(chunk["energy"])
        table = table_for(species, matter, physics, highest)
        table.warn(lowest, highest, about)
        return [read(table, chunk["energy"])]

    common_labels(ion=ion, energy=energy)
    result: Real = over_events(work, ions, {"energy": energies})[0]
    return result


def checked_matter(material: Material | str) -> Material:
    matter = as_material(material)
    if is_vacuum(matter):
        raise InputError("A vacuum slows nothing, so it has no rates or ranges; use it in a Layer.")
    return matter
