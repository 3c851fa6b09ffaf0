"""A user's own stopping table beside our model: its parts, and whether it can be right."""

import numpy as np

from straggle.errors import InputError, warn
from straggle.inputs.checks import Array
from straggle.matter.ion import Ion
from straggle.matter.material import Material, material_of, own_table, substance_of
from straggle.slowing.model import DEFAULT_MODEL
from straggle.slowing.processes import ATOMS, COLLISIONS, ELECTRONS
from straggle.slowing.stopping import electronic_stopping, matching_factor

_FAR = 1.8  # a factor of 2, less what the two may differ by anyway
_MOST_SWING = 1.1


def rows_from_total(ion: Ion, energy: Array, total: Array, material: Material) -> Array:
    """The energy, and the electronic and nuclear stopping that give the `total` with our radiation.

    The two are in our model's proportion. Where radiation leaves too little for them, rows end.
    """
    ours = np.array(
        [each.stopping(ion, energy, material, DEFAULT_MODEL) for each in (ELECTRONS, ATOMS)]
    )
    # Not `radiated_stopping`: that has the knock-on photons, which a table stands for.
    added = (each for each in COLLISIONS if each.part == "radiative")
    rest = total - sum(each.stopping(ion, energy, material, DEFAULT_MODEL) for each in added)
    rows = np.array([energy, *(rest * ours / ours.sum(axis=0))])
    is_swamped = rest < np.minimum(total, ours.sum(axis=0)) / 2
    if not is_swamped.any():
        return rows
    end = int(is_swamped.argmax())
    cause = f"at {energy[end]:.3g} MeV/u, our loss to radiation leaves too little of the total"
    if end < 2:
        raise InputError(f"{cause}. Check the units, or give the electronic stopping power.")
    warn("doubtful-table", f"The stopping table for {material} is cut short: {cause}.")
    return rows[:, :end]


def table_doubts(ion: Ion, material: Material) -> list[str]:
    """The warnings that a material's table calls for, at any energy."""
    if (table := own_table(ion, material)) is None:
        return []
    rows, doubts = np.array(table.energy), []
    ours = electronic_stopping(ion, rows, material_of(substance_of(material)), DEFAULT_MODEL)
    ratios = table.electronic / ours
    sampled = np.interp(np.log(np.geomspace(rows[0], rows[-1], 99)), np.log(rows), np.log(ratios))
    if (factor := np.exp(np.median(abs(sampled)))) > _FAR:
        side = "above" if np.median(sampled) > 0 else "below"
        doubts.append(
            f"The stopping table of {material} is typically a factor of {factor:.3g} {side} our "
            "own values. Check its units, and its ion, material and columns."
        )
    between = matching_factor(np.sqrt(rows[1:] * rows[:-1]), rows, ratios)
    neighbours = np.sort([ratios[1:], ratios[:-1]], axis=0)
    swing = np.maximum(neighbours[0] / between, between / neighbours[1])
    if swing.max() > _MOST_SWING:
        doubts.append(
            f"The stopping table of {material} is so uneven near {rows[swing.argmax()]:.3g} MeV/u "
            "that a smooth curve through its rows swings by 10 % or more. Smooth the rows."
        )
    return doubts
