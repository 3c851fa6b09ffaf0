"""The axis of depth along a stack, with its layers marked."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from straggle.files.setup.reader import TypedSetup
from straggle.report.exhibits import Band
from straggle.report.scales import AREAL_DENSITIES, Scale, Scales, suiting


class DepthAxis(NamedTuple):
    scale: Scale
    bands: tuple[Band, ...]  # in that scale

    @property
    def label(self) -> str:
        return f"depth ({self.scale.unit})"


def depth_axis(typed: TypedSetup) -> DepthAxis:
    """In one material the depth has the typed unit. In several, only mass per area compares."""
    layers = typed.setup.layers
    edges = [0.0, *accumulate(float(layer.path) for layer in layers)]
    filled = [index for index, layer in enumerate(layers) if layer.path]
    if len({layers[index].material for index in filled}) == 1:
        scale = Scales.of(typed).thicknesses[filled[-1]]
    else:
        scale = suiting(edges[-1], AREAL_DENSITIES)
    spans = list(pairwise(edge / scale.size for edge in edges))
    bands = (Band(f"{i + 1} {layers[i].material.name}", *spans[i]) for i in filled)
    return DepthAxis(scale, tuple(bands))
