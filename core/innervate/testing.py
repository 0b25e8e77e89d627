"""Checks that any connection strategy should pass, for its author's tests."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from innervate import config
from innervate._build.api import build
from innervate._build.jobs import reach_of
from innervate._model.load import load
from innervate.connectivity import ConnectionStrategy
from innervate.exceptions import InnervateError
from innervate.morphologies import Morphology, MorphologyReader
from innervate.network import Network
from innervate.placement import PlacementRequest, PlacementStrategy
from innervate.topology import Partition, Space, Volume

__all__ = ["check_strategy"]

_SIZE = 200.0


@config.node
class _Everywhere(Partition):
    def locate(self, space: Space) -> Volume:
        return Volume(np.zeros(3), space.size)


@config.node
class _Uniform(PlacementStrategy):
    def place(self, request: PlacementRequest) -> Any:
        return np.concatenate([volume.sample(n, request.rng) for volume, n in request.shares])


@config.node
class _Star(MorphologyReader):
    """A soma with three dendrites and three axons, 20 um each along the axes."""

    def read(self, path: Path | None) -> Morphology:
        arms = np.concatenate([np.eye(3), -np.eye(3)])
        points = np.concatenate([np.zeros((1, 3)), 10 * arms, 20 * arms])
        labels = [("soma",), *([("dendrites",)] * 3 + [("axon",)] * 3) * 2]
        return Morphology.from_tree(points, np.ones(13), [-1, *[0] * 6, *range(1, 7)], labels)


def check_strategy(
    strategy: type[ConnectionStrategy] | str,
    options: Mapping[str, Any] | None = None,
    *,
    cells: int = 400,
    model: Mapping[str, Any] | None = None,
) -> Network:
    """Build a small network with a strategy, and raise AssertionError if it misbehaves.

    The strategy must make synapses, give valid ids and sites, put sites on the requested labels,
    give the same result twice and with any number of workers, and connect nothing beyond its reach.

    The rule is named "rule". It runs from `cells` cells of type "pre" to as many of type "post",
    in a 200 um cube, each with a small morphology. `options` are the rule's keys, hemitypes
    included, and `model` replaces sections of that model. Returns the network, for further checks.
    """
    rule = {"presynaptic": {"cell_types": ["pre"]}, "postsynaptic": {"cell_types": ["post"]}}
    base = _model(cells) | dict(model or {})

    def with_rule(cls: Any, size: float = _SIZE) -> dict[str, Any]:
        own = {"rule": {**rule, **(options or {}), "strategy": cls}}
        network = dict.fromkeys("xyz", size) | {"chunk_size": size / 2}
        return {"network": network, **base, "connectivity": base.get("connectivity", {}) | own}

    try:
        checked = load(with_rule(strategy)).model.connectivity["rule"]
        network = _build(with_rule(strategy), workers=1)
        _require(
            any(map(len, network.get_connectivity_sets("rule"))), "it made no synapse to check."
        )
        _check_sites(network, checked)
        for workers in (1, 2):
            _require(
                _digests(_build(with_rule(strategy), workers)) == _digests(network),
                "the same seed gave another result. Draw only from self.rng or self.random.",
            )
        if (limits := reach_of(checked)) is not None:
            unbounded = type(type(checked).__name__, (type(checked),), {"reach": lambda self: None})
            for size in {_SIZE, 3 * limits[np.isfinite(limits)].max(initial=_SIZE / 3)}:
                _check_reach(_build(with_rule(unbounded, size), workers=1), limits)
    except InnervateError as error:
        raise AssertionError(str(error)) from error
    return network


def _model(cells: int) -> dict[str, Any]:
    cell_type = {"spatial": {"count": cells, "radius": 2, "morphologies": ["star"]}}
    return {
        "morphologies": [{"name": "star", "parser": {"parser": _Star}}],
        "partitions": {"all": {"type": _Everywhere}},
        "cell_types": {"pre": cell_type, "post": cell_type},
        "placement": {
            "all": {"strategy": _Uniform, "cell_types": ["pre", "post"], "partitions": ["all"]}
        },
    }


def _build(model: dict[str, Any], workers: int) -> Network:
    # An open network stays readable after its file is deleted.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return build(model, Path(folder) / "check.h5", seed=1, workers=workers, progress=False)


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise AssertionError(f"the strategy failed a check: {problem}")


def _digests(network: Network) -> dict[str, str]:
    return {each.name: each.digest for each in network.get_connectivity_sets()}


def _check_sites(network: Network, rule: ConnectionStrategy) -> None:
    for each in network.get_connectivity_sets("rule"):
        sides = (rule.presynaptic, each.pre_type), (rule.postsynaptic, each.post_type)
        for (side, cell_type), rows in zip(sides, each.load_connections().all(), strict=True):
            labels, sited = side.point_labels(cell_type.name), rows[rows[:, 1] >= 0]
            if labels and len(sited):
                for shape, group in (
                    cell_type.get_placement_set().load_morphologies().groups(sited[:, 0])
                ):
                    on_label = shape.mask(labels)[shape.rows(sited[group, 1:])]
                    _require(on_label.all(), f"a site on {cell_type.name} is not on {labels}.")


def _check_reach(network: Network, reach: Any) -> None:
    for each in network.get_connectivity_sets("rule"):
        rows = each.load_connections()
        pre, post = (
            t.get_placement_set().load_positions() for t in (each.pre_type, each.post_type)
        )
        apart = np.abs(pre[rows.pre] - post[rows.post]).max(axis=0, initial=0)
        _require(
            (apart <= reach).all(),
            f"it declares a reach of {reach.round(1)}, but offered every cell it connects "
            f"somata up to {apart.round(1)} um apart. Jobs would miss those pairs.",
        )
