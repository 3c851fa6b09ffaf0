"""The thickness of water that slows an ion as much as a layer does."""

from collections.abc import Iterable, Iterator
from functools import cache

from straggle.inputs.checks import Real
from straggle.matter.layer import Layer
from straggle.matter.material import Material
from straggle.slowing.model import in_equilibrium
from straggle.transport.beam import Beam, fastest
from straggle.transport.range_table import table_for
from straggle.transport.stack import forwards, path_between

_LIQUID = 0.95, 1.05  # g/cm³; neither ice nor steam


def reference_water(layers: Iterable[Layer]) -> Material:
    """The last liquid water in the stack, with its own I or table; or else the listed water."""
    waters = [layer.material for layer in layers if _is_water(layer.material)]
    return waters[-1] if waters else _listed_water()


def water_equivalents(beam: Beam) -> Iterator[Real]:
    """For each layer, R(E_in) − R(E_out) in the reference water, in g/cm²."""
    water = reference_water(beam.layers)
    table = table_for(beam.ion, water, in_equilibrium(beam.model), fastest(beam.energy))
    for step in forwards(beam):
        yield path_between(table, step.energy_in, step.energy_out, step.drop)


@cache
def _listed_water() -> Material:
    return Material("water")


def _is_water(material: Material) -> bool:
    listed = _listed_water().components
    if [part.z for part in material.components] != [part.z for part in listed]:
        return False
    is_liquid = _LIQUID[0] < (material.density or 0.0) < _LIQUID[1]
    return is_liquid and abs(material.components[0].mass_fraction - listed[0].mass_fraction) < 1e-3
