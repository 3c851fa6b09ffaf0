"""What a material is made of, and the rules that give its density and mean excitation energy."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import exp, fsum, log
from typing import NamedTuple

from straggle.errors import InputError
from straggle.inputs.unit_table import ATMOSPHERE
from straggle.matter.names.formula import Formula, molar_mass
from straggle.matter.nuclides import SYMBOLS
from straggle.matter.shells import HEAVIEST_TARGET, element_mean_excitation

NORMAL_PRESSURE = ATMOSPHERE  # Pa
NORMAL_TEMPERATURE = 293.15  # K, as for NIST's gases
_GAS_CONSTANT = 8.314462618e6  # Pa cm³/(mol K)
# No gas is further from ideal at 1 atm. NIST's ammonia is 17 % above it, and the real gas 1 %.
_LARGEST_EXCESS = 0.05

# I in eV of atoms in compounds, from ICRU Report 37. The others have 1.13 times the element's I.
_BOUND_IN_GAS = {1: 19.2, 6: 70.0, 7: 82.0, 8: 97.0}
_BOUND_IN_CONDENSED = {1: 19.2, 6: 81.0, 7: 82.0, 8: 106.0, 9: 112.0, 17: 180.0}
_BOUND_OVER_FREE = 1.13
NOBLE_GASES = {2, 10, 18, 36, 54, 86}


class Component(NamedTuple):
    """One element or isotope of a material."""

    z: int
    atomic_mass: float  # g/mol
    mass_fraction: float


class Substance(NamedTuple):
    """The plain data behind a Material."""

    name: str
    components: tuple[Component, ...]
    density: float | None  # g/cm³
    mean_excitation: float  # eV
    is_gas: bool
    molar_mass: float | None = None  # g/mol of the formula, if there is one
    normal_density: float | None = None  # g/cm³ at 20 °C and 1 atm, if it is a gas
    ideal_density: float | None = None  # the same, were the gas ideal
    doubt: str = ""  # the warning that is due if its name could mean something else


VACUUM = Substance("vacuum", (), 0.0, 0.0, is_gas=False)


def z_over_a(components: Iterable[Component]) -> float:
    """Moles of electrons in a gram."""
    return fsum(part.mass_fraction * part.z / part.atomic_mass for part in components)


def combined(components: Iterable[Component]) -> tuple[Component, ...]:
    """The components in order of Z, each once, with mass fractions that add up to 1."""
    masses: defaultdict[tuple[int, float], float] = defaultdict(float)
    for z, atomic_mass, mass in components:
        masses[z, atomic_mass] += mass
    total = fsum(masses.values())
    return tuple(Component(*atom, mass / total) for atom, mass in sorted(masses.items()))


def composition(formula: Formula) -> tuple[Component, ...]:
    heaviest = max(atom.z for atom in formula)
    if heaviest > HEAVIEST_TARGET:
        raise InputError(
            f"{SYMBOLS[heaviest]} (Z = {heaviest}) cannot be in a material: "
            f"the atomic data end at Z = {HEAVIEST_TARGET}."
        )
    return combined(Component(atom.z, atom.mass, n * atom.mass) for atom, n in formula.items())


def bragg_mean(parts: Iterable[tuple[float, float]]) -> float:
    """Bragg's rule, ln I = Σ nᵢ ln Iᵢ / Σ nᵢ, for pairs of a number of electrons nᵢ and its Iᵢ."""
    pairs = list(parts)
    return exp(fsum(n * log(energy) for n, energy in pairs) / fsum(n for n, _ in pairs))


def compound_mean_excitation(components: Sequence[Component], is_gas: bool) -> float:
    """I in eV by Bragg's rule, with ICRU 37's values for atoms in compounds."""
    if _is_element(components):
        return element_mean_excitation(components[0].z)
    return bragg_mean((z_over_a([part]), _bound_atom(part.z, is_gas)) for part in components)


def _is_element(components: Iterable[Component]) -> bool:
    return len({part.z for part in components}) == 1


def _bound_atom(z: int, is_gas: bool) -> float:
    listed = _BOUND_IN_GAS if is_gas else _BOUND_IN_CONDENSED
    factor = 1.0 if z in NOBLE_GASES else _BOUND_OVER_FREE
    return listed.get(z) or factor * element_mean_excitation(z)


def ideal_density(molecule: Formula) -> float:
    """In g/cm³, at 20 °C and 1 atm."""
    return NORMAL_PRESSURE * molar_mass(molecule) / (_GAS_CONSTANT * NORMAL_TEMPERATURE)


def gas_density(gas: Substance, compression: float) -> float:
    """In g/cm³, where p/T is `compression` times that of 1 atm and 20 °C.

    The listed density's excess over the ideal one falls in proportion to the pressure below 1 atm,
    as the second virial term does, and is held above it.
    """
    assert gas.normal_density is not None, gas.name
    ideal = gas.ideal_density or gas.normal_density
    excess = gas.normal_density / ideal - 1
    if abs(excess) > _LARGEST_EXCESS:
        return ideal * compression
    if compression >= 1:
        return gas.normal_density * compression
    return ideal * compression * (1 + excess * compression)


def compound(name: str, formula: Formula, is_gas: bool) -> Substance:
    """All that follows from a formula alone. A gas is ideal, with the formula for its molecule."""
    components, mass = composition(formula), molar_mass(formula)
    density = ideal_density(formula) if is_gas else None
    energy = compound_mean_excitation(components, is_gas)
    return Substance(name, components, density, energy, is_gas, mass, density, density)


def blend(name: str, parts: Sequence[tuple[Substance, float]], by: str, is_gas: bool) -> Substance:
    """A mixture of `parts`, each with its amount by "mass", "atoms" or "volume".

    Volumes are taken to add, which gives a density to a mixture by volume. Each part keeps its I,
    unless a gas is listed in a solid or liquid: then the elements among the parts must be
    chemically bound, and take their values for compounds.
    """
    masses = [(part, amount * _unit_mass(part, by)) for part, amount in parts]
    total = fsum(mass for _, mass in masses)
    fractions = [(part, mass / total) for part, mass in masses]
    components = combined(
        Component(z, atomic_mass, share * fraction)
        for part, fraction in fractions
        for z, atomic_mass, share in part.components
    )
    is_bound = not is_gas and by != "volume" and any(part.is_gas for part, _ in parts)
    energy = bragg_mean(
        (fraction * z_over_a(part.components), _mean_excitation_of(part, is_bound))
        for part, fraction in fractions
    )
    density = total / fsum(amount for _, amount in parts) if by == "volume" else None
    normal = ideal = None
    if is_gas:
        normal = _mixed_density([(share, _at_one_atmosphere(part)) for part, share in fractions])
        ideal = _mixed_density([(share, part.ideal_density) for part, share in fractions])
    doubt = " ".join(part.doubt for part, _ in parts if part.doubt)
    return Substance(name, components, density, energy, is_gas, None, normal, ideal, doubt)


def _at_one_atmosphere(part: Substance) -> float | None:
    return part.normal_density and gas_density(part, 1.0)


def _mixed_density(parts: Sequence[tuple[float, float | None]]) -> float | None:
    """For pairs of a mass fraction and a density, if all are known. The volumes add."""
    volumes = [fraction / density for fraction, density in parts if density]
    return 1 / fsum(volumes) if len(volumes) == len(parts) else None


def _unit_mass(part: Substance, by: str) -> float:
    """The mass of one unit of a part's amount."""
    mass = {"mass": 1.0, "atoms": part.molar_mass, "volume": part.density}[by]
    if mass is None:
        missing = "density" if by == "volume" else "formula"
        raise InputError(
            f"{part.name} has no known {missing}, which mixing by {by} needs. "
            f"Give its {missing}, or mix by mass."
        )
    return mass


def _mean_excitation_of(part: Substance, is_bound: bool) -> float:
    z = part.components[0].z
    # An I that the user gave to an element stays.
    is_plain = _is_element(part.components) and part.mean_excitation == element_mean_excitation(z)
    return _bound_atom(z, is_gas=False) if is_bound and is_plain else part.mean_excitation
