"""A line for those who may have meant their last layer as a detector."""

from functools import cache

from straggle.detectors.estimates import peak_narrowing
from straggle.errors import ignored_notes
from straggle.matter.detector import Detector
from straggle.matter.material import Material
from straggle.report.loss_report import LossReport

# Any gas but air counts too.
_USUAL = (
    "Si, Ge, diamond, SiC, GaAs, CdTe, CZT, CsI, NaI, BGO, BaF2, LaBr3, CeBr3, LSO, LYSO, GSO, "
    "GAGG, YAP, lead tungstate, plastic scintillator, EJ-200, EJ-301, EJ-309, stilbene, "
    "liquid argon, liquid xenon"
)
_WORTH_A_HINT = 0.8  # the deposit's width over the loss's


def detector_hint(report: LossReport, how: str) -> str | None:
    """If escaping electrons would narrow the peak by 20 %. `how` says how to mark a detector."""
    last = report.setup.layers[-1]
    step = report.steps[-1]
    if isinstance(last, Detector) or not _is_usual(last.material) or not last.path or step.stopped:
        return None
    if peak_narrowing(report.passage, report.resolution) > _WORTH_A_HINT:
        return None
    return f"A detector would record a narrower peak: {how}."


def _is_usual(material: Material) -> bool:
    return material.name != "air" if material.is_gas else material.name in _usual_names()


@cache
def _usual_names() -> set[str]:
    with ignored_notes():  # about materials that nobody has asked for
        return {Material(name).name for name in _USUAL.split(", ")}
