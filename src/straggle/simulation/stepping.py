"""Follow single ions through the layers, in steps over which the energy changes little.

In each step the ion is first deflected, which lengthens its path (deflections.py). Then its charge
changes, which scales its loss (charges.py). Last it collides (collisions.py). This is a mixed
scheme in the manner of PENELOPE (Baró et al., NIM B 100 (1995) 31).
"""

from math import sqrt

from numpy.random import Generator

from straggle.inputs.checks import Array
from straggle.matter.kinematics import inverse_speed
from straggle.numerics.compiling import Kernel, inlined
from straggle.simulation.charges import charge_factor
from straggle.simulation.collisions import StepLoss, Stretch, collide, division_for
from straggle.simulation.curves import (
    RADIATED,
    REACTIONS,
    SCATTERING,
    SCREENING,
    TIME,
    MeanStep,
    along,
    mean_step,
)
from straggle.simulation.deflections import deflect
from straggle.simulation.influx import add_rest, add_singled
from straggle.simulation.nodes import InLayer, in_layer
from straggle.simulation.plan import Plan
from straggle.simulation.spectra import row_below, shifted_gamma
from straggle.simulation.state import Block, IonState
from straggle.transport.csda import COLLISION_VARIANCE, EXCHANGE_VARIANCE, range_of, stopping_of

_SHORTER = 0.2  # the factor on a step in which one collision can take much of the energy
# The last of the range is one step. It is this share of the range at the layer's front for an ion
# that is sure to stop there, and the smaller one for an ion that may still get through.
_LAST_OF_RANGE = 1e-2
_NO_RANGE = 1e-5


def _follow(plan: Plan, block: Block, random: Generator) -> None:
    for event in range(len(block.ions)):
        ion = block.ions[event]
        for layer in range(len(plan.material)):
            if ion["energy"] > 0 and block.extent[event, layer] > 0:
                _enter(plan, block, event, layer, random)
            if ion["energy"] == 0:
                ion["stop_layer"] = layer
                break


FOLLOW = Kernel(_follow, makes_arrays=False)


@inlined
def _enter(plan: Plan, block: Block, event: int, layer: int, random: Generator) -> None:
    ion = block.ions[event]
    # An ion that leans towards a tilted layer's plane has further to go.
    lean = max(1 - block.tilt_slope[event, layer] * ion["slope_x"], 0.1)
    extent = block.extent[event, layer] / lean
    if plan.material[layer] < 0:
        _drift(ion, extent)
        return
    stacks = block.stacks[event]
    typical = in_layer(plan.nodes, stacks, block.stack_weights[event], layer, ion["energy"], random)
    loses_radiation = block.loses_radiation[event, layer]
    deposits = block.deposit[event]
    loss = _cross(plan, layer, extent, typical, loses_radiation, ion, deposits, random)
    block.loss[event, layer] = loss


@inlined
def _drift(ion: IonState, length: float) -> None:
    _move_sideways(ion, length)
    ion["time"] += length * _secant(ion) * inverse_speed(ion["energy"])


@inlined
def _cross(
    plan: Plan,
    layer: int,
    extent: float,
    typical: InLayer,
    loses_radiation: bool,
    ion: IonState,
    deposits: Array,
    random: Generator,
) -> float:
    """Through one layer of matter, or to rest. It gives the loss, and adds to the `deposits`."""
    material = plan.material[layer]
    curves = plan.curves[material]
    sources = plan.nodes.sources
    source = typical.source
    mean_loss = plan.mass * mean_step(curves, ion["energy"], extent).drop
    division = division_for(plan, material, source, ion["energy"], mean_loss, loses_radiation)
    singled_loss = singled_mean = 0.0
    if source >= 0:
        singled_loss, singled_mean = add_singled(sources, source, mean_loss, deposits, random)

    first_range = range_of(curves, ion["energy"])
    depth = 0.0
    # Sums over the steps, in MeV:
    loss = radiated = hard_mean = rest_excess = 0.0
    excess = singled_loss - singled_mean
    while depth < extent and ion["energy"] > 0:
        energy = ion["energy"]
        left = extent - depth
        to_rest = range_of(curves, energy)
        if to_rest <= first_range * (_LAST_OF_RANGE if left > 3 * to_rest else _NO_RANGE):
            last = MeanStep(to_rest, energy, 0.0, energy)
            depth += min(_come_to_rest(plan, layer, last, ion, random), left)
            loss += plan.mass * energy
            radiated += loses_radiation * along(curves, RADIATED, last)
            break

        is_first = depth == 0
        length = min(left, _longest_step(plan, material, energy))
        step = mean_step(curves, energy, _turn(plan, layer, length, ion, random))
        mean_extra_path = is_first * typical.excess_stopping * min(extent, first_range)
        factor = charge_factor(
            plan.chains, curves, material, step, mean_extra_path, is_first, ion, random
        )
        stretch = Stretch(depth / extent, length / extent)
        singled = is_first * singled_loss
        found = collide(plan, division, step, stretch, factor, singled, deposits, random)

        ion["energy"] = found.energy_out
        ion["time"] += _time(curves, plan.mass, step, found, random) / plan.density[layer]
        ion["reactions"] += found.reached * along(curves, REACTIONS, step)
        length *= found.reached
        depth = extent if length == left else depth + length
        loss += plan.mass * found.drop
        radiated += found.radiated
        hard_mean += found.hard_mean
        rest_excess += found.soft_excess - found.radiated_excess
        excess += found.soft_excess + found.hard_excess

    ion["depth_in_layer"] = depth
    ion["depth"] += depth
    if source >= 0:
        add_rest(sources, source, mean_loss, rest_excess, hard_mean, deposits, random)
    if plan.detector[layer] >= 0:
        # The mean influx follows the charge and the path, but not the chance in the collisions.
        mean_influx = typical.influx_share * (loss - excess)
        deposits[plan.detector[layer]] += loss - radiated + mean_influx
    return loss


@inlined
def _longest_step(plan: Plan, material: int, energy: float) -> float:
    spectra = plan.spectra
    row, _ = row_below(spectra, material, energy)
    has_large_transfers = spectra.levels.number_above[row, spectra.large_level[row]] > 0
    share = plan.longest_step * (_SHORTER if has_large_transfers and energy > 100 else 1.0)
    return float(share * energy / stopping_of(plan.curves[material], energy))


@inlined
def _turn(plan: Plan, layer: int, length: float, ion: IonState, random: Generator) -> float:
    """Deflect the ion over a step of this many g/cm² along the beam. It gives its own path."""
    curves = plan.curves[plan.material[layer]]
    step = mean_step(curves, ion["energy"], length)
    # χc² grows as 1/E², so collisions are a little nearer to the step's end.
    lever = 0.5 - step.drop / (6 * step.energy_in - 3 * step.drop)
    found = deflect(along(curves, SCATTERING, step), along(curves, SCREENING, step), lever, random)

    cm = length / plan.density[layer]
    secant_before = _secant(ion)
    _move_sideways(ion, cm)
    ion["x"] += cm * found.x
    ion["y"] += cm * found.y
    ion["slope_x"] += found.angle_x
    ion["slope_y"] += found.angle_y
    path = length * min(sqrt((secant_before**2 + _secant(ion) ** 2) / 2), 2.0)
    ion["path"] += path
    return path


@inlined
def _time(curves: Array, mass: float, step: MeanStep, found: StepLoss, random: Generator) -> float:
    """The time in a step, times the density.

    On average over the step, the ion lacks half of the energy that it has lost beyond the mean. How
    early it lost that adds a twelfth of the variance.
    """
    middle = step.energy_in - step.drop / 2
    exchange_variance = along(curves, EXCHANGE_VARIANCE, step) * stopping_of(curves, middle) ** 2
    variance = max(found.soft_variance / mass**2 + exchange_variance, 0.0)
    lack = (found.drop - step.drop) / 2 + sqrt(variance / 12) * random.standard_normal()
    own_middle = max(middle - lack, middle / 2)
    mean_time = found.reached * along(curves, TIME, step)
    return float(mean_time * inverse_speed(own_middle) / inverse_speed(middle))


@inlined
def _come_to_rest(
    plan: Plan, layer: int, last: MeanStep, ion: IonState, random: Generator
) -> float:
    """The last of the range, with no more turns. It gives the depth that this adds."""
    curves = plan.curves[plan.material[layer]]
    variance = along(curves, COLLISION_VARIANCE, last) + along(curves, EXCHANGE_VARIANCE, last)
    path = shifted_gamma(max(last.path, 0.0), variance, 0.0, random)
    depth = path / _secant(ion)
    _move_sideways(ion, depth / plan.density[layer])
    ion["time"] += along(curves, TIME, last) / plan.density[layer]
    ion["reactions"] += along(curves, REACTIONS, last)
    ion["energy"] = 0.0
    ion["path"] += path
    return depth


@inlined
def _secant(ion: IonState) -> float:
    """The ion's path over its advance along the beam."""
    return sqrt(1 + ion["slope_x"] ** 2 + ion["slope_y"] ** 2)


@inlined
def _move_sideways(ion: IonState, length: float) -> None:
    """By as much as a straight flight of this many cm along the beam does."""
    ion["x"] += length * ion["slope_x"]
    ion["y"] += length * ion["slope_y"]
