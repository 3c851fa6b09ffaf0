"""Which charge an answer takes the ion to enter with, said wherever that matters."""

from straggle.files.setup.reader import TypedSetup, beam_of
from straggle.report.digits import signed
from straggle.report.loss_report import LossReport
from straggle.report.scales import Scales, momentum_name
from straggle.slowing.model import has_charge_states
from straggle.transport.charge_states import equilibrium_fractions
from straggle.transport.entrance import entrance_shift, loss_as_tracked

_UNLIKELY = 0.01  # of the ions in equilibrium
_SHIFT = 0.5  # of σ of the loss


def entrance_remark(report: LossReport, how: str) -> str:
    """A few sentences, or none. `how` says how to track the charge."""
    setup, charges = report.setup, report.charges.value
    ion, remarks = setup.ion, []
    is_changed = bool(charges and charges.states.fraction(ion.charge) < 0.99)
    shift = entrance_shift(beam_of(setup)) if is_changed and setup.model.charge != "bare" else 0.0
    matters = abs(shift) > _SHIFT * float(report.passage.sigma_loss)
    if matters and setup.model.charge == "effective":
        own = report.loss_scale.text(loss_as_tracked(beam_of(setup)))
        remarks.append(
            f"The loss is that of an ion that enters in equilibrium. As {signed(ion.charge)} it "
            f"would lose {own}; for that, {how}."
        )
    remarks.append(bare_remark(report.typed, matters or bool(charges and charges.remembers)))
    return " ".join(filter(None, remarks))


def bare_remark(typed: TypedSetup, matters: bool) -> str:
    """If the ion is given as bare, which is unlikely, and that changes the answer."""
    setup, scales = typed.setup, Scales.of(typed)
    ion, matter = setup.ion, [x.material for x in setup.layers if x.material.components]
    is_by_rigidity = scales.momentum_was_typed and momentum_name(scales.momentum_unit) == "rigidity"
    can_dress = ion.charge == ion.z and has_charge_states(ion, setup.model)
    if not ((matters or is_by_rigidity) and can_dress and matter):
        return ""
    fractions = equilibrium_fractions(ion, setup.energy, matter[0])
    if fractions[0] > _UNLIKELY:
        return ""
    usual = ion.z - int(fractions.argmax())
    return (
        f"{ion} means the bare ion, which is unlikely at this energy. For another charge, write "
        f"for example {ion}{max(usual, 1)}+."
    )
