"""The numbers of `straggle loss` and of the calculator, in the library's units."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from straggle.errors import RoughSpread, collected_notes, warn
from straggle.files.saving import titled
from straggle.files.setup.fields import Note, Source
from straggle.files.setup.reader import TypedSetup
from straggle.matter.detector import Detector
from straggle.matter.kinematics import relative_rigidity_spread
from straggle.matter.layer import sigma_path
from straggle.matter.material import Material
from straggle.report import detector_report
from straggle.report.attempts import Attempt, attempt
from straggle.report.charge_report import ChargeReport
from straggle.report.detector_report import DetectorReport
from straggle.report.peak_window import spectrum_rows
from straggle.report.scales import Scales, prefixed
from straggle.report.understood import MATERIAL_UNITS, material_document
from straggle.shape.distribution import LossDistribution
from straggle.shape.losses import loss_distribution
from straggle.slowing.lindhard_sorensen import summed_factor
from straggle.slowing.model import in_equilibrium
from straggle.transport.bragg_curve import DepthProfile, depth_profile
from straggle.transport.inverses import thickness_for
from straggle.transport.passage import UNITS as PASSAGE_UNITS
from straggle.transport.passage import nuclear_loss, traverse, variance_by_process
from straggle.transport.path_length import csda_range, range_straggling
from straggle.transport.projected_range import projected_range, projected_straggling
from straggle.transport.validity import MISLEADING

Result = TypeVar("Result")

UNITS = {
    **PASSAGE_UNITS,
    **dict.fromkeys(("sigma_born", "sigma_bohr", "mode", "fwhm", "resolution"), "MeV"),
    **dict.fromkeys(("thickness", "sigma_thickness", "water_equivalent"), "g/cm2"),
    **dict.fromkeys(("residual_range", "projected_depth", "sigma_projected_depth"), "g/cm2"),
    "variance": "MeV2",
    "width": "cm",
    **detector_report.UNITS,
}
# Each of these may be out of reach, or only rough, without harm to the energies.
FURTHER = ("rigidity", "sigma_angle", "sigma_position", "time_of_flight", "survival")
_MOMENTS = ("energy_in", "energy_out", "sigma_energy", "loss", "sigma_loss", "stopped")


class PlaceOfRest(NamedTuple):
    layer: int  # counted from 0
    depth: float  # g/cm² within that layer
    sigma: float


class LossReport:
    """A setup's passage and distribution. Warnings are not issued but kept, in `notes`.

    `resolution` is a detector's standard deviation in MeV, which is folded into `shape`, and into
    the deposit of each detector that has none of its own.
    """

    def __init__(self, typed: TypedSetup, resolution: float = 0.0) -> None:
        self.typed, self.setup, self.resolution = typed, typed.setup, resolution
        self.scales = Scales.of(typed)
        with collected_notes() as self._warnings:
            widths: dict[str, Any] = {
                "sigma_angle": self.setup.sigma_angle,
                "sigma_position": self.setup.sigma_position,
            }
            self.passage = self.run(partial(traverse, **widths))
            self.steps = self.passage.layers
            sharp = self.run(loss_distribution)
        self._detector_notes: list[Note] = []
        self._is_nearly_linear = (
            abs(sharp.std() - float(self.passage.sigma_loss)) < 0.1 * sharp.std()
        )
        self.no_collision_probability = float(sharp.cdf(0.0))
        self.loss_scale = prefixed(self.scales.loss, float(self.passage.loss), least=0.1)
        self.shape = sharp.smeared(resolution)

    @cached_property
    def detectors(self) -> list[DetectorReport]:
        """They take longer than all the rest, so they are computed only when read."""
        layers = enumerate(self.setup.layers)
        return [self._detector(index) for index, layer in layers if isinstance(layer, Detector)]

    @property
    def detector_notes(self) -> list[Note]:
        return self._detector_notes if self.detectors else []

    def _detector(self, index: int) -> DetectorReport:
        source = Source()
        with source.at("layers", index):
            detector = DetectorReport(self.typed, index, self.resolution)
        place = f"{_layer_numbers([index])}: " if len(self.setup.layers) > 1 else ""
        self._detector_notes += [
            Note(place + text, field) for text, field in source.notes if text not in self._warnings
        ]
        return detector

    def run(self, function: Callable[..., Result], **model_changes: Any) -> Result:
        """Call a function of the library that takes a beam and its layers."""
        setup, model = self.setup, replace(self.setup.model, **model_changes)
        return function(
            setup.ion, setup.energy, setup.layers, sigma_energy=setup.sigma_energy, model=model
        )

    @cached_property
    def spread_doubts(self) -> tuple[str, ...]:
        """The warnings that only make σ rough. An answer marks σ, and need not spell them out."""
        return tuple(
            text
            for text in self._warnings
            if isinstance(text, RoughSpread) or (text == MISLEADING and self._is_nearly_linear)
        )

    def notes(self, *, everything: bool) -> list[Note]:
        """Each warning once, but for the detectors'. One that some layers bring up names them."""
        setup, left_out = self.setup, () if everything else self.spread_doubts
        layers_of: dict[str, list[int]] = {x: [] for x in self._warnings if x not in left_out}
        for index, (layer, step) in enumerate(zip(setup.layers, self.steps, strict=True)):
            if layers_of and step.loss:
                with collected_notes() as texts:
                    traverse(setup.ion, step.energy_in, layer, model=setup.model)
                for text in layers_of.keys() & texts:
                    layers_of[text].append(index)
        with_loss = sum(bool(step.loss) for step in self.steps)
        placed = [
            Note(f"{_layer_numbers(indices)}: {text}", ("layers", indices[0]))
            if 0 < len(indices) < with_loss
            else Note(text)
            for text, indices in layers_of.items()
        ]
        return [*self.typed.notes, *placed]

    @cached_property
    def further(self) -> dict[str, Attempt[float]]:
        """The `FURTHER` results for the whole stack."""
        return {name: attempt(partial(getattr, self.passage, name)) for name in FURTHER}

    def by_layer(self, name: str) -> list[float | None]:
        """One of the `FURTHER` results for each layer; None where it cannot be had."""
        return [attempt(partial(getattr, step, name)).value for step in self.steps]

    @cached_property
    def profile(self) -> Attempt[DepthProfile]:
        return attempt(partial(self.run, depth_profile))

    @cached_property
    def charges(self) -> Attempt[ChargeReport]:
        return attempt(partial(ChargeReport, self.typed))

    @cached_property
    def variance(self) -> dict[str, float]:
        """The parts of the square of `sigma_loss`, by process; none if the ion stops."""
        return {} if self.passage.stopped else variance_by_process(self.passage)

    @property
    def last_material(self) -> Material | None:
        materials = [layer.material for layer in self.setup.layers if layer.material.components]
        return materials[-1] if materials else None

    @cached_property
    def residual_range(self) -> float:
        """The path that the ion has left at the exit, in g/cm² of the last material."""
        if self.last_material is None:
            return 0.0
        case = self.setup.ion, self.passage.energy_out, self.last_material
        with collected_notes():
            return float(csda_range(*case, model=in_equilibrium(self.setup.model)))

    @cached_property
    def dosimetry(self) -> dict[str, list[Any]]:
        """Columns with a value for each layer, and last for the whole stack."""
        passages, model = (*self.steps, self.passage), in_equilibrium(self.setup.model)
        with collected_notes():
            ends = np.array([(each.energy_in, each.energy_out) for each in passages]).T
            return {
                "stopping_power": [each.stopping_power for each in passages],
                "mean_energy": [each.mean_energy for each in passages],
                "nuclear_share": [nuclear_loss(x) / x.loss if x.loss else 0.0 for x in passages],
                "water_equivalent": np.asarray(
                    thickness_for(self.setup.ion, ends[0], ends.min(axis=0), "water", model=model)
                ).tolist(),
            }

    @property
    def has_peak(self) -> bool:
        """Whether enough ions get through, with different losses, for the loss to have a shape."""
        return bool(self.shape.stop_probability < 0.999 and self.summary["fwhm"])

    @property
    def place_of_rest(self) -> PlaceOfRest:
        """For an ion that stops."""
        summary = self.summary
        return PlaceOfRest(summary["stop_layer"], summary["stop_depth"], summary["sigma_depth"])

    @cached_property
    def projected_rest(self) -> PlaceOfRest | None:
        """The same along the beam, with the last layer's detours; None if the ion gets through."""
        if not self.passage.stopped:
            return None
        index, depth, sigma = self.place_of_rest
        case = self.setup.ion, self.steps[index].energy_in, self.setup.layers[index].material
        functions = csda_range, range_straggling, projected_range, projected_straggling
        with collected_notes():
            path, of_path, projected, own = (
                float(f(*case, model=self.setup.model)) for f in functions
            )
        share = projected / path if path else 1.0
        brought = share**2 * max(sigma**2 - of_path**2, 0.0)  # by the beam, and from other layers
        return PlaceOfRest(index, share * depth, (own**2 + brought) ** 0.5)

    def vavilov(self) -> LossDistribution:
        """The distribution of the textbooks: free electrons, Born's spectrum, no exchange."""
        simple = {"straggling": "born", "nucleus": "point", "binding": False, "exchange": False}
        with collected_notes():
            shape = self.run(loss_distribution, **simple)
        return shape.smeared(self.resolution)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What is known of the whole stack alone: where ions stop, simpler theories, the shape."""
        setup, passage, shape = self.setup, self.passage, self.shape
        with collected_notes():
            return {
                "stop_layer": passage.stop_layer,
                "stop_depth": passage.stop_depth,
                "sigma_depth": passage.sigma_depth,
                "stop_probability": shape.stop_probability,
                "x": float(summed_factor(setup.ion, np.asarray(setup.energy), setup.model)),
                "sigma_born": self.run(traverse, straggling="born", nucleus="point").sigma_loss,
                "sigma_bohr": self.run(traverse, straggling="bohr", nucleus="point").sigma_loss,
                "resolution": self.resolution,
                "mode": shape.mode(),
                "fwhm": shape.fwhm(),
                "skewness": shape.skewness() if shape.std() else None,
            }

    def document(self) -> dict[str, Any]:
        """Everything, for JSON. `doubts` says why a further result is rough or missing."""
        *layers, total = self._passages(everything=True)
        del total["material"]
        total.pop("name", None)
        for entry, layer in zip(layers, self.setup.layers, strict=True):
            entry["sigma_thickness"] = sigma_path(layer)
        materials = dict.fromkeys(layer.material for layer in self.setup.layers)
        return {
            "ion": str(self.setup.ion),
            "model": asdict(self.setup.model),
            **total,
            **self.summary,
            "projected_depth": self.projected_rest and self.projected_rest.depth,
            "sigma_projected_depth": self.projected_rest and self.projected_rest.sigma,
            "residual_range": self.residual_range,
            "no_collision_probability": self.no_collision_probability,
            "variance": self.variance,
            "layers": layers,
            "detectors": [detector.document() for detector in self.detectors],
            "materials": list(map(material_document, materials)),
            "notes": [note.text for note in self.notes(everything=True) + self.detector_notes],
            "doubts": {name: list(doubts) for name, (_, doubts) in self.further.items() if doubts},
            "units": UNITS | MATERIAL_UNITS,
        }

    def rows(self, *, everything: bool) -> list[list[Any]]:
        """For CSV: the titles, a row for each layer and the total. A detector adds columns."""
        rows = self._passages(everything)
        usual = {key: None for key in rows[0] if key in ("material", "thickness", *_MOMENTS)}
        blank = usual | dict.fromkeys(self.summary)  # so that further columns come last
        rows = [*(blank | row for row in rows[:-1]), blank | self.summary | rows[-1]]
        if deposits := {detector.index: detector.summary for detector in self.detectors}:
            none = dict.fromkeys(detector_report.UNITS)
            rows = [row | deposits.get(index, none) for index, row in enumerate(rows)]
        return titled(rows, UNITS)

    def spectrum(self) -> list[list[Any]]:
        """The distribution for CSV: of the last detector's deposit, or else of the loss."""
        if self.detectors:
            return spectrum_rows(self.detectors[-1].shape, "deposit")
        return spectrum_rows(self.shape, "loss")

    def depth_rows(self) -> list[list[Any]]:
        """The depth profile for CSV. Since it was asked for, its warnings are issued."""
        with collected_notes() as texts:
            curve = self.run(depth_profile)
        for text in texts:
            if text not in self._warnings:
                warn(text)
        rows = np.column_stack([curve.depth, curve.energy, curve.fluence, curve.deposit]).tolist()
        return [["depth (g/cm2)", "energy (MeV/u)", "fluence", "deposit (MeV cm2/g)"], *rows]

    def _passages(self, everything: bool) -> list[dict[str, Any]]:
        """A row for each layer, and one for the total."""
        layers, passages = self.setup.layers, (*self.steps, self.passage)
        columns: dict[str, list[Any]] = {
            "material": [*(layer.material.name for layer in layers), "total"],
            "thickness": [*(layer.path for layer in layers), sum(layer.path for layer in layers)],
            **{name: [getattr(passage, name) for passage in passages] for name in _MOMENTS},
        }
        if everything:
            columns |= {name: [*self.by_layer(name), self.further[name].value] for name in FURTHER}
            columns["relative_sigma_rigidity"] = [
                relative_rigidity_spread(float(passage.energy_out), float(passage.sigma_energy))
                for passage in passages
            ]
            columns |= self.dosimetry
        if self.typed.names:
            columns["name"] = [*self.typed.names, ""]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _layer_numbers(indices: list[int]) -> str:
    first, last = indices[0] + 1, indices[-1] + 1
    if first == last:
        return f"Layer {first}"
    if last - first == len(indices) - 1 > 1:
        return f"Layers {first} to {last}"
    return f"Layers {', '.join(str(index + 1) for index in indices[:-1])} and {last}"
