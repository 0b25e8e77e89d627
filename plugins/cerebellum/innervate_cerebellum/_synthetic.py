"""Synthetic cerebellar cells: trees grown by a seeded rule, not traced from tissue.

They have the rough extent and the labels of the real cells, z-up with parallel fibres along y,
so that a detailed model can run without outside files. Their fine structure means nothing.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from innervate import ConfigurationError, config, types
from innervate.morphologies import Morphology, MorphologyReader

_Labels = tuple[str, ...]
# How much a new twig prefers a short path to the soma over a short twig.
_DIRECTNESS = 0.4


class _Tree:
    def __init__(self, soma_radius: float, rng: np.random.Generator) -> None:
        self.rng = rng
        self.points = [np.zeros(3), np.array([0, 0, soma_radius])]
        self.radii, self.parents = [soma_radius] * 2, [-1, 0]
        self.labels: list[_Labels] = [("soma",)] * 2

    def line(self, parent: int, end: ArrayLike, step: float, radius: float, labels: _Labels) -> int:
        """Add a straight run of points from an existing one. Return its last."""
        start = self.points[parent]
        count = max(1, int(np.ceil(np.linalg.norm(end - start) / step)))
        for point in np.linspace(start, np.asarray(end), count + 1)[1:]:
            self.points.append(point)
            self.radii.append(radius)
            self.parents.append(parent)
            self.labels.append(labels)
            parent = len(self.points) - 1
        return parent

    def arbour(
        self,
        root: int,
        centre: ArrayLike,
        half: ArrayLike,
        twigs: int,
        radius: float,
        labels: _Labels,
    ) -> None:
        """Join random points of an ellipsoid to the tree, each by the cheapest twig."""
        directions = self.rng.normal(size=(twigs, 3))
        scale = self.rng.random((twigs, 1)) ** (1 / 3) / np.linalg.norm(directions, axis=1)[:, None]
        targets = np.asarray(centre) + directions * scale * half
        rows, ends, paths = [root], np.tile(self.points[root], (twigs + 1, 1)), np.zeros(twigs + 1)
        for target in targets[np.argsort(np.linalg.norm(targets - self.points[root], axis=1))]:
            lengths = np.linalg.norm(ends[: len(rows)] - target, axis=1)
            best = int((lengths + _DIRECTNESS * paths[: len(rows)]).argmin())
            ends[len(rows)], paths[len(rows)] = target, paths[best] + lengths[best]
            rows.append(self.line(rows[best], target, 3, radius, labels))


def _granule(rng: np.random.Generator) -> _Tree:
    tree = _Tree(2.5, rng)
    for angle in rng.uniform(0, np.pi / 2) + np.arange(4) * np.pi / 2:
        tip = [13 * np.cos(angle), 13 * np.sin(angle), rng.uniform(-8, 0)]
        tree.line(0, tip, 5, 0.4, ("dendrites",))
    fork = tree.line(1, [0, 0, 150], 10, 0.15, ("axon", "ascending_axon"))
    for end in (-1000, 1000):
        tree.line(fork, [0, end, 150], 20, 0.1, ("axon", "parallel_fiber"))
    return tree


def _golgi(rng: np.random.Generator) -> _Tree:
    tree = _Tree(8, rng)
    tree.arbour(0, [0, 0, -10], [55, 55, 35], 70, 0.6, ("dendrites", "basal_dendrites"))
    tree.arbour(1, [0, 0, 130], [60, 40, 90], 90, 0.5, ("dendrites", "apical_dendrites"))
    stem = tree.line(0, [0, 0, -20], 3, 0.4, ("axon",))
    tree.arbour(stem, [0, 0, -15], [130, 50, 55], 250, 0.2, ("axon",))
    return tree


def _purkinje(rng: np.random.Generator) -> _Tree:
    tree = _Tree(7.5, rng)
    trunk = tree.line(1, [0, 0, 20], 3, 2, ("dendrites",))
    tree.arbour(trunk, [0, 0, 45], [55, 3, 25], 120, 0.6, ("dendrites", "aa_targets", "sc_targets"))
    trunk = tree.line(trunk, [0, 0, 60], 3, 1.5, ("dendrites",))
    tree.arbour(
        trunk, [0, 0, 100], [70, 3, 50], 450, 0.4, ("dendrites", "pf_targets", "sc_targets")
    )
    tree.line(0, [0, 0, -130], 5, 0.5, ("axon",))
    return tree


def _basket(rng: np.random.Generator) -> _Tree:
    tree = _Tree(6, rng)
    tree.arbour(1, [0, 0, 45], [55, 10, 50], 70, 0.4, ("dendrites",))
    tree.arbour(0, [0, 0, -20], [140, 20, 28], 140, 0.2, ("axon",))
    return tree


def _stellate(rng: np.random.Generator) -> _Tree:
    tree = _Tree(4, rng)
    tree.arbour(1, [0, 0, 0], [40, 10, 32], 70, 0.35, ("dendrites",))
    tree.arbour(0, [0, 0, -10], [65, 15, 28], 60, 0.2, ("axon",))
    return tree


_CELLS: dict[str, Callable[[np.random.Generator], _Tree]] = {
    "granule": _granule,
    "golgi": _golgi,
    "purkinje": _purkinje,
    "basket": _basket,
    "stellate": _stellate,
}


@config.node
class SyntheticCerebellarCell(MorphologyReader):
    """Grows a synthetic cell of the right rough extent, z-up. It is no reconstruction."""

    cell: Literal["granule", "golgi", "purkinje", "basket", "stellate"] = config.attr(
        required=True, doc="The kind of cell."
    )
    seed: int = config.attr(type=types.int(min=0), default=0, doc="Another gives another shape.")

    def read(self, path: Path | None) -> Morphology:
        if path is not None or self.tags:
            raise ConfigurationError("a synthetic cell takes no file and no tags. Remove them.")
        tree = _CELLS[self.cell](np.random.default_rng(self.seed))
        return Morphology.from_tree(
            np.array(tree.points),
            tree.radii,
            tree.parents,
            tree.labels,
            skip_boundary_labels=self.skip_boundary_labels,
        )
