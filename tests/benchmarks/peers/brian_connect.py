"""Time Brian2's connect call on one workload."""

import json
import sys
import time

import brian2
import numpy as np

CALLS = {
    "indegree": {"i": "k for k in sample(N_pre, size=1000)"},
    "bernoulli": {"p": 0.05},
    "gaussian": {
        "p": "0.5 * exp(-((x_pre-x_post)**2 + (y_pre-y_post)**2 + (z_pre-z_post)**2) / 1e4)"
    },
}
workload = sys.argv[1]
# A small round first, so that compiling its code is not timed.
for count in (1500, 50_000 if workload == "gaussian" else 20_000):
    brian2.start_scope()
    cells = brian2.NeuronGroup(count, "x : 1\ny : 1\nz : 1", name="cells")
    cells.x, cells.y, cells.z = np.random.default_rng(1).uniform(0, 1000, (3, count))
    synapses = brian2.Synapses(cells, cells, name="synapses")
    start = time.perf_counter()
    synapses.connect(**CALLS[workload])
    seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "synapses": len(synapses)}))
