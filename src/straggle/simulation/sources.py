"""The tables of influx.py for one mean path, from the electron samples of the detectors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from straggle.detectors.balance import balance
from straggle.detectors.electron_sample import FULL_SIZE, Sample, electron_sample, least_followed
from straggle.detectors.geometry import geometry
from straggle.detectors.validity import warn_about_deposit
from straggle.inputs.checks import Array
from straggle.matter.detector import Detector, width_of
from straggle.matter.kinematics import speed_at
from straggle.simulation.cells import Cells, Electrons
from straggle.simulation.influx import Sources
from straggle.simulation.spectra import Spectra
from straggle.slowing.collisions import max_transfer
from straggle.transport.beam import Beam
from straggle.transport.stack import Step

_MANY_ELECTRONS = 20  # for (Z/β)²; about one electron then crosses a face in each e-fold of T
_SMALL_SIZE = FULL_SIZE // 4


class PathSources(NamedTuple):
    sources: dict[int, Sources]  # by the index of the layer
    influx_share: Array  # for each layer: a detector's mean influx over its mean loss


def sources_along(
    beam: Beam, steps: Sequence[Step], spectra: Spectra, materials: Sequence[int]
) -> PathSources:
    """`materials` has each layer's index in the `spectra`. The deposits' warnings are issued."""
    found = PathSources({}, np.zeros(len(steps)))
    columns = [index for index, layer in enumerate(beam.layers) if isinstance(layer, Detector)]
    detectors = [index for index in columns if beam.layers[index].path]
    reached = [index for index in detectors if steps[index].drop]
    if not reached:
        return found
    faces = np.cumsum([0.0] + [layer.path for layer in beam.layers])
    cells = _empty_cells(beam, steps, spectra, materials, reached, len(columns))

    # Few electrons make a broad peak, which must not be shifted for the noise in its tail. So its
    # mean is that of the cells. A narrow peak needs that of the whole sample.
    narrow = [index for index in reached if _has_many_electrons(beam, steps[index])]
    for index in reached:
        energy = float(steps[index].energy_in)
        stops = bool(steps[index].energy_out == 0)
        into_all: dict[str, Any] = {"stops": stops, "others": detectors, "size": _SMALL_SIZE}
        if index in narrow:
            typical = balance(beam, index, energy, stops=stops)
            found.influx_share[index] = typical.influx / typical.loss
        else:
            typical = balance(beam, index, energy, **into_all)
        warn_about_deposit(beam, index, typical)
        sample = typical.sample
        if sample and index in narrow and len(detectors) > 1:
            # One walk cannot serve both here. The faces of other detectors end flights, which
            # changes the noise of the mean, and the peak would not be that of the distribution.
            sample = electron_sample(beam, index, energy, **into_all)
        if sample:
            _fill(cells, sample, faces - faces[index], columns, detectors)

    mean_influx = np.zeros(len(columns))
    paths = np.array([beam.layers[index].path or 1.0 for index in columns])
    for index, own in cells.items():
        found.sources[index], influx = own.source(paths)
        mean_influx += influx
    for index in set(reached) - set(narrow):
        loss = beam.ion.mass * steps[index].drop
        found.influx_share[index] = mean_influx[columns.index(index)] / loss
    return found


def _has_many_electrons(beam: Beam, step: Step) -> bool:
    """The number that cross a face goes as (Z/β)². The sides of a long detector add to it."""
    width = width_of(step.layer)
    faces = max(1.0, float(step.layer.length) / width) if width else 1.0
    return bool(faces * (beam.ion.z / speed_at(step.energy_in).beta) ** 2 > _MANY_ELECTRONS)


def _empty_cells(
    beam: Beam,
    steps: Sequence[Step],
    spectra: Spectra,
    materials: Sequence[int],
    reached: list[int],
    columns: int,
) -> dict[int, Cells]:
    """For each layer whose electrons can get to a detector, or out of it."""
    around = geometry(beam.layers, reached[0], reached)
    faces = np.cumsum([0.0] + [layer.path for layer in beam.layers])
    least = min(
        least_followed(beam.layers, index, stops=bool(steps[index].energy_out == 0))
        for index in reached
    )
    cells = {}
    for index, step in enumerate(steps):
        largest = float(max_transfer(beam.ion, np.asarray(1.2 * step.energy_in), beam.model))
        gap = min(
            max(faces[detector] - faces[index + 1], faces[index] - faces[detector + 1])
            for detector in reached
        )
        if step.drop and largest > least and gap < around.reach(largest):
            cells[index] = Cells(step, spectra, materials[index], least, largest, around, columns)
    return cells


def _fill(
    cells: dict[int, Cells], sample: Sample, faces: Array, columns: list[int], detectors: list[int]
) -> None:
    """`faces` are on the sample's scale of paths. Its deposits are those in the `detectors`."""
    # A thin layer may have no electron of its own, so all between two detectors share theirs.
    bounds = np.ravel([faces[index : index + 2] for index in detectors])
    zones = bounds.searchsorted(sample.path, side="right")
    for index, own in cells.items():
        zone = bounds.searchsorted((faces[index] + faces[index + 1]) / 2)
        chosen = np.flatnonzero((zones == zone) & (sample.number > 0))
        transfer = sample.transfer[chosen]
        influx = np.zeros((len(chosen), len(columns)))
        influx[:, np.isin(columns, detectors)] = (sample.deposits[:, chosen] / transfer).T
        if index in columns:
            influx[:, columns.index(index)] -= 1
        own.take_nearest(Electrons(transfer, sample.path[chosen] - faces[index], influx))
