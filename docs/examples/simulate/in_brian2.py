"""Simulate an export of `balanced-network` in Brian2: python in_brian2.py FOLDER."""

import sys

import brian2
from brian2 import Hz, ms, mV
from sonata_arrays import read

brian2.prefs.codegen.target = "numpy"  # A run this short is not worth compiling.


def load(folder):
    count, sources, targets, weights, delays = read(folder)
    cells = brian2.NeuronGroup(
        count,
        "dv/dt = -v / (20 * ms) : volt (unless refractory)",
        threshold="v > 20 * mV",
        reset="v = 10 * mV",
        refractory=2 * ms,
        method="exact",
    )
    synapses = brian2.Synapses(cells, cells, "w : volt", on_pre="v += w")
    synapses.connect(i=sources, j=targets)
    synapses.w, synapses.delay = weights * mV, delays * ms
    return cells, synapses


if __name__ == "__main__":
    cells, synapses = load(sys.argv[1])
    drive, monitor = (
        brian2.PoissonInput(cells, "v", 1000, 12 * Hz, 0.1 * mV),
        brian2.SpikeMonitor(cells),
    )
    brian2.Network(cells, synapses, drive, monitor).run(100 * ms)
    print(monitor.num_spikes, "spikes")
