"""The warnings that a step calls for, each in the layers where it arises."""

from collections.abc import Iterator, Sequence
from math import inf

from straggle.errors import warn
from straggle.inputs.checks import Real
from straggle.note_codes import RANGE
from straggle.numerics.elementwise import anywhere, where
from straggle.slowing.validity import Caveat, reaction_caveats
from straggle.transport.beam import fastest, slowest
from straggle.transport.csda import slow
from straggle.transport.range_table import RangeTable
from straggle.transport.stack import Step


def warn_about(step: Step, results: Sequence[str]) -> None:
    """Issue the table's warnings about these results; about the RANGE only for ions that stop."""
    if step.table is None:
        return
    leaving = step.energy_out
    lowest = leaving if isinstance(leaving, float) else float(leaving.min())
    if lowest == 0:
        lowest = _lowest_that_counts(step.energy_in, leaving)
        if RANGE in results:
            at_face = step.energy_in * (leaving == 0)
            step.table.warn(slowest(at_face), fastest(at_face), [RANGE], step.index_in_stack)
    for caveat in step.table.caveats_for(lowest, fastest(step.energy_in), results):
        if not caveat.concerns([RANGE]):
            for index in _layers_within(step, step.table, caveat):
                warn(caveat.code, caveat.text, index)


def warn_about_reactions(step: Step) -> None:
    if table := step.table:
        for caveat in reaction_caveats(table.ion, table.material, table.model):
            if anywhere((step.energy_in > caveat.low) & (step.drop > 0)):
                warn(caveat.code, caveat.text, step.index_in_stack)


def _lowest_that_counts(energy_in: Real, energy_out: Real) -> float:
    """The last, slow part of a whole range counts for little."""
    return slowest(where(energy_out > 0, energy_out, energy_in))


def _layers_within(step: Step, table: RangeTable, caveat: Caveat) -> Iterator[int | None]:
    """The indices of the slices in which some ion has an energy that the caveat concerns."""
    if not step.slices or len(step.slices) == 1:
        yield step.index_in_stack
        return
    energy = step.energy_in
    for index, layer in step.slices.items():
        leaving, _ = slow(table.curves, energy, layer.path, inf)
        if fastest(energy) > caveat.low and _lowest_that_counts(energy, leaving) < caveat.high:
            yield index
        energy = leaving
