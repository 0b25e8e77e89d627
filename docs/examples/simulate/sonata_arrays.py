"""Read a SONATA export with h5py alone, so that a simulator needs no Innervate beside it."""

from pathlib import Path

import h5py
import numpy as np


def read(folder):
    """Return the number of cells, and the source, target, weight and delay of every synapse.

    Cells are numbered through all populations, in alphabetical order.
    """
    with h5py.File(Path(folder) / "nodes.h5") as file:
        sizes = {name: len(nodes["node_id"]) for name, nodes in sorted(file["nodes"].items())}
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
    parts = []
    with h5py.File(Path(folder) / "edges.h5") as file:
        for edges in file["edges"].values():
            ends = edges["source_node_id"], edges["target_node_id"]
            ids = [end[:].astype(int) + first[end.attrs["node_population"]] for end in ends]
            parts.append(
                [*ids, *(edges["0"][key][:].astype(float) for key in ("syn_weight", "delay"))]
            )
    return sum(sizes.values()), *map(np.concatenate, zip(*parts, strict=True))
