"""The listed materials, and the search among them."""

import re

from straggle.errors import InputError
from straggle.matter.material import Material, material_of
from straggle.matter.names import catalogue


def listed_materials() -> dict[Material, tuple[str, ...]]:
    """Every listed material, with the symbols, formulas and other names that also select it."""
    return {
        material_of(entry.substance): (*entry.formulas, *entry.other_names)
        for entry in catalogue.entries()
    }


def find_materials(word: str) -> dict[Material, tuple[str, ...]]:
    """The material that `word` names, then the listed ones that have it in one of their names."""
    listed = listed_materials()
    if word.strip().upper().startswith("G4"):
        listed = {material_of(found): () for found in catalogue.geant4_materials().values()}
    # One or two letters are a symbol, which would be found inside most names.
    pattern = re.escape(word.strip()) if len(word.strip()) > 2 else rf"^{re.escape(word.strip())}$"
    found = {
        material: names
        for material, names in listed.items()
        if any(re.search(pattern, name, re.IGNORECASE) for name in (material.name, *names))
    }
    try:
        named = Material(word)
    except InputError:
        if found:
            return found
        raise
    return {named: listed.get(named, ()), **found}
