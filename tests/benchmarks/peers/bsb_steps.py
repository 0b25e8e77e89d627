"""Have BSB 8 place a model, then time the named rules or steps one by one."""

import json
import sys
import time

import numpy as np

from bsb import Scaffold, parse_configuration_file

path, *names = sys.argv[1:]
start = time.perf_counter()
network = Scaffold(parse_configuration_file(path), clear=True)
network.run_placement()
seconds = {"placement": time.perf_counter() - start}
for name in names:
    start = time.perf_counter()
    if name in network.connectivity:
        network.run_connectivity([network.connectivity[name]])
    else:
        network.run_after_connectivity([network.after_connectivity[name]])
    seconds[name] = time.perf_counter() - start
for name in network.cell_types:
    positions = network.get_placement_set(name).load_positions()
    np.savetxt(f"{name}.csv", positions, delimiter=",", header="x,y,z", comments="")
synapses = {each.tag: len(each) for each in network.get_connectivity_sets()}
print("\n" + json.dumps({"seconds": seconds, "synapses": synapses}))
