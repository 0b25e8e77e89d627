"""Each set of the two cerebellar models as a share of what one run of BSB gave, over five seeds."""

import json
import logging

import numpy as np
from harness import CASALI, DE_SCHEPPER, reference, scratch

import innervate

logging.getLogger("innervate").setLevel(logging.ERROR)
HEIGHTS = {
    f"connection_types.parallel_fiber_to_{to}.fiber_height": 150 for to in ("basket", "stellate")
}
MODELS = [
    (CASALI, HEIGHTS, "bsb3/casali_2019.measured.json"),
    (DE_SCHEPPER, {}, "cerebellar-models/mouse_cerebellar_cortex.measured.json"),
]


def measures(network, name):
    found = network.get_connectivity_set(name)
    pre, post = (len(each.get_placement_set()) for each in (found.pre_type, found.post_type))
    return {
        "synapses_per_post_cell": len(found) / post,
        "pair_fraction": found.pairs / (pre * post),
        "synapses_per_pair": len(found) / found.pairs,
    }


with scratch():
    for model, overrides, measured in MODELS:
        networks = [
            innervate.build(reference(model), "ours.h5", seed=seed, overrides=overrides)
            for seed in range(1, 6)
        ]
        for name, theirs in json.loads(reference(measured).read_text())["sets"].items():
            runs = [measures(network, name) for network in networks]
            shares = [
                f"{key} {np.mean([run[key] for run in runs]) / theirs[key]:.2f}"
                for key in runs[0]
                if key in theirs
            ]
            print(name, *shares)
