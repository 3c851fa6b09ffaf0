"""The path to rest, and its spread."""

from numpy.typing import ArrayLike

from straggle.inputs.checks import Real
from straggle.matter.cocktail import Ions
from straggle.matter.material import Material
from straggle.note_codes import MEAN, RANGE, SIGMA
from straggle.slowing.model import DEFAULT_MODEL, Model
from straggle.transport.range_table import RangeTable
from straggle.transport.rates import read_table
from straggle.transport.stack import path_to_rest, variance_to_rest


def csda_range(
    ion: Ions, energy: ArrayLike, material: Material | str, *, model: Model = DEFAULT_MODEL
) -> Real:
    """The path length to rest, ∫ dE/S, in g/cm²; bare energies are MeV/u.

    This is the continuous-slowing-down range of ICRU Report 49, as valid as `stopping_power`.
    Multiple scattering makes the depth a little less.

    >>> round(csda_range("p", "200 MeV", "water"), 1)
    25.9
    """
    return read_table(path_to_rest, ion, energy, material, model, (MEAN, RANGE))


def range_straggling(
    ion: Ions, energy: ArrayLike, material: Material | str, *, model: Model = DEFAULT_MODEL
) -> Real:
    """The standard deviation of the range, √(∫ W dE/S³), in g/cm²; bare energies are MeV/u.

    This is Bohr's formula (Mat. Fys. Medd., 1948) with the W of `variance_rate`, and as valid.
    It is the spread of the path. That of the depth is `projected_straggling`, which for a slow ion
    is several times as large.

    >>> round(range_straggling("p", "200 MeV", "water"), 2)
    0.27
    """
    return read_table(_sigma_range, ion, energy, material, model, (MEAN, SIGMA, RANGE))


def _sigma_range(table: RangeTable, energy: Real) -> Real:
    return variance_to_rest(table, energy) ** 0.5
