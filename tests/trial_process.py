"""A made-up process, and what each route gives with it. Run by test_new_process.py.

python trial_process.py DESTINATION    # or none
"""

import json
import sys
import warnings

import numpy as np

import straggle as st
from straggle.numerics.spline import ramp
from straggle.slowing import processes
from straggle.slowing.process import Destination, Process
from straggle.slowing.spectrum import Spectrum, SpectrumWithNote, stretched

# dN/dT = STRENGTH/T² in each g/cm², between these transfers in MeV, from 20 MeV/u on.
STRENGTH, LEAST, LARGEST = 0.4, 0.02, 0.3


def stopping(ion, energy, material, model, cut=0.0):
    return STRENGTH * np.log(LARGEST / np.clip(cut, LEAST, LARGEST)) * ramp(energy, 10, 20)


def variance(ion, energy, material, model):
    return STRENGTH * (LARGEST - LEAST) * ramp(energy, 10, 20)


def spectrum(ion, slices, model, points):
    transfer = np.tile(np.geomspace(LEAST, LARGEST, points), (len(slices.loss), 1))
    flat = Spectrum(transfer, np.ones(transfer.shape))
    return SpectrumWithNote(stretched(flat, slices.loss, slices.variance))


def results():
    def moments(values):
        return [float(values.mean()), float(values.std())]

    silicon, block = st.Detector("Si", "300 um"), st.Detector("Si", "3 cm")
    passage, events = st.traverse("p", 500, silicon), st.simulate("p", 500, silicon, 200_000)
    return {
        "stopping": st.stopping_power("p", 500, "Si"),
        "restricted": st.stopping_power("p", 500, "Si", cut=0.1),
        "passage": [passage.loss, passage.sigma_loss],
        "loss": moments(st.loss_distribution("p", 500, silicon)),
        "loss of events": moments(events.loss),
        "deposit": moments(st.deposit_distribution("p", 500, silicon)),
        "deposit of events": moments(events.deposit),
        "at rest": moments(st.deposit_distribution("p", 60, block)),
        "at rest of events": moments(st.simulate("p", 60, block, 20_000).deposit),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", st.ValidityWarning)
    if sys.argv[1] != "none":
        destination = Destination[sys.argv[1]]
        above = None if destination is Destination.SPOT else stopping
        trial = Process("trial", "trial", "trial", destination, stopping, variance, spectrum, above)
        processes.COLLISIONS += (trial,)  # the one entry
    print(json.dumps(results()))
