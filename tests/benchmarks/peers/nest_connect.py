"""Time NEST's connect call on one workload, with two threads."""

import json
import sys
import time

import nest

workload = sys.argv[1]
nest.local_num_threads = 2
if workload == "gaussian":
    spots = nest.spatial.free(nest.random.uniform(0, 1000), extent=[1000.0] * 3)
    cells = nest.Create("iaf_psc_alpha", 50_000, positions=spots)
    chance = 0.5 * nest.spatial_distributions.gaussian(nest.spatial.distance, std=100 / 2**0.5)
    rule = {"rule": "pairwise_bernoulli", "p": chance, "mask": {"spherical": {"radius": 350.0}}}
else:
    cells = nest.Create("iaf_psc_alpha", 20_000)
    rule = {
        "indegree": {"rule": "fixed_indegree", "indegree": 1000, "allow_multapses": False},
        "bernoulli": {"rule": "pairwise_bernoulli", "p": 0.05},
    }[workload]
start = time.perf_counter()
nest.Connect(cells, cells, rule)
print(json.dumps({"seconds": time.perf_counter() - start, "synapses": nest.num_connections}))
