"""Simulate an export of `balanced-network` in NEST: python in_nest.py FOLDER."""

import sys

import nest
from sonata_arrays import read

NEURON = {"E_L": 0.0, "V_m": 0.0, "V_reset": 10.0, "V_th": 20.0, "tau_m": 20.0, "t_ref": 2.0}


def load(folder):
    count, sources, targets, weights, delays = read(folder)
    cells = nest.Create("iaf_psc_delta", count, NEURON)
    # NEST counts from 1, and rounds delays to its resolution of 0.1 ms.
    nest.Connect(sources + 1, targets + 1, "one_to_one", {"weight": weights, "delay": delays})
    return cells


if __name__ == "__main__":
    cells = load(sys.argv[1])
    drive, recorder = (
        nest.Create("poisson_generator", {"rate": 12_000.0}),
        nest.Create("spike_recorder"),
    )
    nest.Connect(drive, cells, syn_spec={"weight": 0.1})
    nest.Connect(cells, recorder)
    nest.Simulate(100.0)
    print(recorder.n_events, "spikes")
