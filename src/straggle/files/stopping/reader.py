"""Make a material from a user's file of stopping powers."""

import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from straggle.errors import InputError, checked_choice, ignored_notes, warn
from straggle.files.spelling import parse_material
from straggle.files.stopping.contents import StoppingText
from straggle.files.stopping.plain_text import parse_stopping
from straggle.files.stopping.srim_table import isotope_mass, srim_material
from straggle.files.stopping.srim_text import has_srim_header
from straggle.files.stopping.titles import Title
from straggle.files.text import MEGABYTE, OLD_OFFICE, ZIP, Text, read_bytes
from straggle.files.title_units import completed
from straggle.inputs.checks import Array, whole_number
from straggle.inputs.units import Quantity, find_unit
from straggle.matter.energy import specific_energy
from straggle.matter.ion import Ion, as_ion
from straggle.matter.material import (
    Material,
    TabulatedMaterial,
    as_material,
    checked_stopping,
    is_vacuum,
    material_of,
    substance_of,
    with_conditions,
    with_density,
)
from straggle.matter.names.catalogue import by_name
from straggle.matter.nuclides import ELEMENT_NAMES, SYMBOLS
from straggle.matter.stopping_table import checked_rows, stopping_table
from straggle.slowing.own_tables import rows_from_total, table_doubts

Columns: TypeAlias = Sequence[int] | Mapping[str, int]
Units: TypeAlias = Sequence[str | None]

TABLE_OPTIONS = ("ion", "material", "units", "columns", "density", "pressure", "temperature")
_MAX_BYTES = 30 * MEGABYTE
_PARTS = "electronic", "nuclear", "total"


def read_stopping(
    path: str | os.PathLike[str],
    ion: Ion | str | None = None,
    material: Material | str | None = None,
    units: Units | None = None,
    columns: Columns | None = None,
) -> Material:
    """A material with the stopping power of a table, for ions of that table's element.

    The file may be from SRIM or its SR Module, with or without the header; from NIST's PSTAR or
    ASTAR; from LISE++; or plain columns. Give what it does not say:

    - `ion` and `material`;
    - `units` of the energy and of the stopping power, as ("keV", "MeV/mm"). One may be None;
    - `columns` of those two, counted from 0, as (0, 2). Unless its title says otherwise, the second
      is the electronic stopping. Or name the parts: {"energy": 0, "total": 3}.

    Another isotope has the same electronic stopping at the same speed. Beyond the table's ends our
    model continues it, with a warning. Straggling is always ours.
    """
    return _read(_checked_path(path), ion, material, units, columns, first_column=0)


def read_srim(path: str | os.PathLike[str]) -> Material:
    """A material with the composition, density and stopping power of a SRIM stopping table.

    It is `read_stopping` for a file as SRIM or its SR Module wrote it, header included, in any of
    its stopping units and with either decimal mark. SRIM's ranges are not used.
    """
    content = _decoded(file := _checked_path(path))
    if re.search(r"^\s*Tgt\s*=", content, re.IGNORECASE | re.MULTILINE):
        return read_stopping(file)
    return srim_material(file, content)


def typed_table(file: Path, options: Mapping[str, Any]) -> Material:
    """A table with `TABLE_OPTIONS` as people type them. Their columns count from 1."""
    material, units, columns = map(options.get, ("material", "units", "columns"))
    if isinstance(units, str):
        units = [unit.strip() or None for unit in units.split(",")]
    if isinstance(columns, str):
        parts = [part.strip().rpartition("=") for part in columns.split(",")]
        numbers = [int(number) if number.isdecimal() else number for *_, number in parts]
        names = [name for name, *_ in parts]
        columns = dict(zip(names, numbers, strict=True)) if any(names) else numbers
    material = parse_material(material) if isinstance(material, str) else material
    conditions = {key: options.get(key) for key in ("density", "pressure", "temperature")}
    if material is not None and conditions.keys() & options.keys():
        material = with_conditions(as_material(material), **conditions)  # for a loss per length
    found = _read(file, options.get("ion"), material, units, columns, first_column=1)
    return with_conditions(found, **conditions)


def _checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {reprlib.repr(path)}.")
    return Path(path)


def _decoded(file: Path) -> str:
    """SRIM's date and file name are in its computer's code page, and neither is used."""
    content = read_bytes(file, _MAX_BYTES)
    if content.startswith((ZIP, OLD_OFFICE)):
        from straggle.files.tables.reader import workbook_text  # which is slow to import

        return workbook_text(str(file), content)
    with ignored_notes():
        try:
            return "".join(Text(str(file), content).lines())
        except InputError:
            if b"\0" in content:
                raise
    return content.decode("utf-8-sig", "replace")


def _read(
    file: Path, ion: Any, material: Any, units: Any, columns: Any, first_column: int
) -> Material:
    content = _decoded(file)
    if has_srim_header(content):
        if any(each is not None for each in (ion, material, units, columns)):
            raise InputError(f"{file} is a whole SRIM table, which says all itself; give it alone.")
        return srim_material(file, content)
    text = parse_stopping(str(file), content)
    try:
        chosen = _chosen_columns(text.titles, columns, first_column)
        _require_what_is_missing(text, ion, material)
        projectile, target = _ion(text, ion), _material(text, material)
        rows = _rows(text, chosen, _checked_units(units), projectile, target)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    table = stopping_table(projectile.z, projectile.mass, rows)
    substance = substance_of(target)._replace(name=file.name)
    found = TabulatedMaterial(substance, table, str(file.absolute()))
    for doubt in table_doubts(projectile, found):
        warn("doubtful-table", doubt)
    return found


def _require_what_is_missing(text: StoppingText, ion: object, material: object) -> None:
    lacks = {"ion=4He": not (text.ion or ion), "material=Si": not (text.material or material)}
    if missing := [example for example, is_missing in lacks.items() if is_missing]:
        names = " and ".join(example.partition("=")[0] for example in missing)
        known = f", only that it has {', '.join(text.elements)}" if text.elements else ""
        raise InputError(
            f"the file does not say its {names}{known}. Give that, as in {' and '.join(missing)}."
        )


def _ion(text: StoppingText, given: Any) -> Ion:
    own = Ion(text.ion) if text.ion and not text.ion_mass else None
    if text.ion_mass:
        numbers = {name: z for z, name in ELEMENT_NAMES.items()} | _SRIM_SPELLINGS
        z = numbers[checked_choice("ion", text.ion.lower(), numbers)]
        own = Ion(z=z, mass_number=round(isotope_mass(z, text.ion_mass)))
    if own is None or given is None:
        return own or as_ion(given)
    if (as_ion(given).z, as_ion(given).mass_number) != (own.z, own.mass_number):
        raise InputError(f"the file says that its ion is {own}, not {given}.")
    return own


_SRIM_SPELLINGS = {"aluminum": 13, "sulphur": 16, "sulfur": 16, "cesium": 55}


def _material(text: StoppingText, given: Material | str | None) -> Material:
    """With the file's density, unless one has been chosen for the given material."""
    found = material_of(substance_of(as_material(given or text.material)))
    if is_vacuum(found):
        raise InputError("a vacuum slows nothing, so it cannot have a stopping table.")
    elements = set(text.elements) or _elements_if_known(text.material)
    if elements and elements != (own := {SYMBOLS[part.z] for part in found.components}):
        raise InputError(
            f"the file's material has {', '.join(sorted(elements))}, but {found} has "
            f"{', '.join(sorted(own))}."
        )
    listed = by_name().get(found.name)
    if text.density and found.density in (None, listed and listed.density):
        found = with_density(found, text.density)
    if text.is_gas is None:
        return found
    return material_of(substance_of(found)._replace(is_gas=text.is_gas))


def _elements_if_known(name: str) -> set[str]:
    with ignored_notes():
        try:
            return {SYMBOLS[part.z] for part in as_material(name).components}
        except InputError:
            return set()


def _chosen_columns(titles: list[Title], given: Columns | None, first: int) -> dict[str, int]:
    """The positions of the energy, and of the total or the electronic and nuclear stopping."""
    kinds = [title.kind for title in titles]
    if given is None:
        named = {kind: kinds.index(kind) for kind in _PARTS if kinds.count(kind) == 1}
        for parts in ("electronic", "nuclear"), ("total",), ("electronic",):
            if kinds.count("energy") == 1 and named.keys() >= {*parts}:
                return {"energy": kinds.index("energy")} | {part: named[part] for part in parts}
        fitting = [n for n, title in enumerate(titles) if title.has_stopping_unit]
        if kinds.count("energy") == len(fitting) == 1 and not kinds[fitting[0]]:
            return {"energy": kinds.index("energy"), "electronic": fitting[0]}
        if len(titles) > 2:
            listed = "; ".join(f"{n}: {x.text}" for n, x in enumerate(titles, first) if x.text)
            example = "(0, 1)" if first == 0 else "1,2"
            raise InputError(
                f"say which of the {len(titles)} columns hold the energy and the stopping power, "
                f"as in columns={example}. {listed}".strip()
            )
        given = (first + 1, first) if kinds[1] == "energy" else (first, first + 1)
    if isinstance(given, str) or not isinstance(given, Mapping | Sequence):
        raise InputError(f"columns must be two numbers, not {reprlib.repr(given)}.")
    numbers = given.values() if isinstance(given, Mapping) else given
    places = [whole_number("column", n, first, len(titles) - 1 + first) - first for n in numbers]
    if isinstance(given, Mapping):
        names = [checked_choice("column", name, ("energy", *_PARTS)) for name in given]
    else:
        is_total = len(places) == 2 and kinds[places[1]] == "total"
        names = ["energy", "total" if is_total else "electronic", "nuclear", ""][: len(places)]
    if sorted(names) not in _COMPLETE or len({*places}) < len(names):
        raise InputError(
            "choose different columns for the energy, and for the total or the electronic stopping "
            "power. The nuclear one may go with the electronic."
        )
    for name, place in zip(names, places, strict=True):
        if kinds[place] not in ("", name):
            raise InputError(
                f"column {place + first} is titled {titles[place].text!r}, so it cannot be taken "
                f"as {name}. Columns count from {first}."
            )
    return dict(sorted(zip(names, places, strict=True), key=lambda pair: _ORDER.index(pair[0])))


_ORDER = "energy", *_PARTS
_COMPLETE = ["electronic", "energy"], ["energy", "total"], ["electronic", "energy", "nuclear"]


def _checked_units(units: Any) -> tuple[str | None, str | None]:
    units = (None, None) if units is None else units
    is_pair = isinstance(units, Sequence) and not isinstance(units, str) and len(units) == 2
    if not (is_pair and all(isinstance(unit, str | None) for unit in units)):
        raise InputError(
            f"units must be two, of the energy and the stopping power, not {reprlib.repr(units)}."
        )
    return units[0], units[1]


def _rows(
    text: StoppingText, chosen: dict[str, int], units: Units, ion: Ion, material: Material
) -> Array:
    """The energy in MeV/u, the electronic stopping and perhaps the nuclear, in MeV cm²/g."""
    places = list(chosen.values())
    energy, *stopping = checked_rows(text.columns(places), lambda row: f"line {text.lines[row]}")
    # A row of SRIM's has a unit of its own, which wins.
    unit = _unit(text.titles[places[0]], None if text.has_row_units else units[0], "energy")
    energy = np.asarray(specific_energy(ion, Quantity(energy, unit)))
    # A stopping per length is that at the file's density.
    as_tabulated = with_density(material, text.density or None)
    parts = [
        checked_stopping(
            Quantity(values, _unit(text.titles[at], units[1], "stopping")), as_tabulated
        )
        for values, at in zip(stopping, places[1:], strict=True)
    ]
    if "total" in chosen:
        return rows_from_total(ion, energy, np.asarray(parts[0]), material)
    return np.array([energy, *parts])


def _unit(title: Title, given: str | None, quantity: str) -> str:
    if not title.unit or given:
        given = completed(given or "", title.text)  # "E/A" makes MeV a unit per nucleon
    if not (given or title.unit):
        raise InputError(
            f"the file does not say the unit of its {quantity}. Give those of the energy and the "
            "stopping power, as in units=keV,MeV/mm."
        )
    if given and title.unit:
        ours, theirs = find_unit(given), find_unit(title.unit)
        if ours.dimension != theirs.dimension or not np.isclose(ours.size, theirs.size):
            raise InputError(f"the file says that its {quantity} is in {title.unit}, not {given}.")
    return title.unit or str(given)
