"""A setup's own materials: the tables [materials.NAME]."""

from pathlib import Path
from typing import Any

from straggle.errors import InputError, Note, did_you_mean, ignored_notes
from straggle.files.bare_numbers import warn_of_bare_numbers
from straggle.files.setup.fields import FieldNote, Source, entries, keyword, single
from straggle.files.spelling import parse_material
from straggle.files.stopping.reader import TABLE_OPTIONS, typed_table
from straggle.inputs.checks import within
from straggle.matter.conditions import OPTION_NAMES
from straggle.matter.material import Material, renamed

MAX_MATERIALS = 100


class Recipes:
    """The custom materials, which may be made of each other in any order.

    Files that they name are looked for in `folder`. Without a folder, no file is ever opened.
    """

    def __init__(self, tables: object, source: Source, folder: Path | None) -> None:
        if not isinstance(tables, dict):
            raise InputError("Start each material with [materials.NAME].")
        if len(tables) > MAX_MATERIALS:
            raise InputError(f"There are {len(tables)} materials; the limit is {MAX_MATERIALS}.")
        self._tables: dict[str, object] = tables
        self._source = source
        self._folder = folder
        self._made: dict[str, Material] = {}

    def material(self, name: Any, options: dict[str, Any]) -> Material:
        """A layer's material. `options` such as a density are for any but a custom one."""
        found = self._named(name, ())
        if isinstance(found, str):
            return parse_material(found, **options)
        if options:
            raise InputError(
                f"{name!r} is a custom material; give its {' and '.join(options)} where it is "
                "defined."
            )
        return found

    def check_unused(self) -> None:
        unused = [name for name in self._tables if name not in self._made]
        for name in unused:
            self._custom(name, ())
            text = f"no layer uses the material {name!r}."
            text = f"{self._source.name}: {text}" if self._source.name else f"N{text[1:]}"
            self._source.notes.append(FieldNote(Note("unused-input", text), ("materials", name)))

    def _named(self, name: Any, users: tuple[str, ...]) -> Material | str:
        """A custom material, or else the text itself.

        `users` are the custom materials being made of it. In its own recipe, a name has its usual
        meaning, so that a file can redefine "water".
        """
        if not isinstance(name, str):
            raise InputError(f"A material is a name or formula in quotes, not {name!r}.")
        custom = [other for other in self._tables if (other,) != users[-1:]]
        if name in custom:
            return self._custom(name, users)
        if any(name.strip().casefold() == other.casefold() for other in custom):
            raise InputError(f"Case matters in the name {name!r}.{did_you_mean(name, custom)}")
        if nearest := did_you_mean(name, custom):
            try:
                with ignored_notes():
                    parse_material(name)
            except InputError:
                raise InputError(f"Unknown material {name!r}.{nearest}") from None
        return name

    def _custom(self, name: str, users: tuple[str, ...]) -> Material:
        if name in users:
            raise InputError(f"A material cannot contain itself: {' → '.join((*users, name))}.")
        if name not in self._made:
            with self._source.at("materials", name):
                self._made[name] = self._make(name, (*users, name))
        return self._made[name]

    def _make(self, name: str, users: tuple[str, ...]) -> Material:
        table = self._tables[name]
        for key in "stopping", "srim":
            if isinstance(table, dict) and key in map(str.lower, table):
                return renamed(
                    self._from_file(key, entries(table, (key,), TABLE_OPTIONS), users), name
                )
        options = entries(table, ("made_of",), ("by", *OPTION_NAMES))
        made_of, by = options.pop("made_of"), keyword(options.pop("by", None))
        warn_of_bare_numbers(options)
        if not isinstance(made_of, dict):
            if by is not None:
                raise InputError("The key 'by' is for a mixture: made_of = { Ar = 9, CH4 = 1 }.")
            if isinstance(self._named(made_of, users), Material):
                raise InputError(f"{made_of!r} is a custom material; repeat what it is made of.")
            return renamed(Material(made_of, **options), name)
        if by is None:
            raise InputError('A mixture needs by = "mass", "atoms" or "volume".')
        parts: dict[Material | str, float] = {}
        for part_name, given in made_of.items():
            part, what = self._named(part_name, users), f"The amount of {part_name}"
            parts[part] = parts.get(part, 0) + float(within(what, single(what, given), 0, 1e100))
        return Material.mixture(parts, by=by, name=name, **options)

    def _from_file(self, key: str, options: dict[str, Any], users: tuple[str, ...]) -> Material:
        if self._folder is None:
            raise InputError(
                f"The key {key!r} names a file, which the calculator never opens. Give this setup "
                "to `straggle loss`."
            )
        if not isinstance(file := options[key], str):
            raise InputError(f"{key} is the name of a file in quotes, not {file!r}.")
        if "material" in options:
            options["material"] = self._named(options["material"], users)
        warn_of_bare_numbers(options)
        return typed_table(self._folder / file, options)
