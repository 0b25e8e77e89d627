"""How many cells each placement rule puts in each of its partitions."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from innervate._model.cell_types import AMOUNTS, Spatial
from innervate._model.ordering import in_dependency_order
from innervate._notes import note
from innervate._plugins.blame import blaming
from innervate.exceptions import ConfigurationError
from innervate.placement import PlacementStrategy
from innervate.topology import Volume

if TYPE_CHECKING:
    from innervate.model import Model


@attrs.frozen(eq=False)
class Share:
    """What one rule places of one type."""

    rule: PlacementStrategy
    volumes: list[Volume]
    counts: list[int]


def work_out_shares(model: Model) -> dict[str, list[Share]]:
    """Return the shares of every cell type. Each count is rounded once, for the whole rule."""
    placed_by = {
        name: [
            (rule, rule.overrides.get(name, cell_type.spatial))
            for rule in model.placement.values()
            if name in rule.cell_types
        ]
        for name, cell_type in model.cell_types.items()
    }
    needs = {
        name: [spatial.relative_to for _, spatial in rules if spatial.relative_to]
        for name, rules in placed_by.items()
    }
    shares: dict[str, list[Share]] = {}
    for name in in_dependency_order(needs, "cell_types, by relative_to"):
        if not placed_by[name]:
            note(f"no placement rule lists '{name}', so it has no cells.")
        shares[name] = []
        for rule, spatial in placed_by[name]:
            with blaming(f"placement.{rule.name}, cell type '{name}'", ConfigurationError):
                shares[name].append(_share(model, rule, name, spatial, shares))
    return shares


def _share(
    model: Model, rule: PlacementStrategy, name: str, spatial: Spatial, done: dict[str, list[Share]]
) -> Share:
    up = model.network.up_axis
    volumes = [rule.restrict(model.volumes_of(each)[0], up) for each in rule.partitions]
    for key in ("radius", "morphologies", "geometry") if name in rule.overrides else ():
        if getattr(spatial, key):
            raise ConfigurationError(f"overrides sets only the count; move {key} to the cell type.")
    given = next((key for key in AMOUNTS if getattr(spatial, key) is not None), None)
    if (dictated := rule.count(name)) is not None:
        if given and spatial.count != dictated:
            note(f"placement '{rule.name}' gives {dictated} '{name}'; its {given} is not used.")
        whole = Volume(model.network.origin, model.network.origin + model.network.size)
        return Share(rule, volumes or [whole], [dictated] + [0] * (len(volumes) - 1))
    if not volumes:
        raise ConfigurationError("'partitions' is missing. List where the cells go.")
    if given is None:
        raise ConfigurationError(f"the type's `spatial` needs one of: {', '.join(AMOUNTS)}.")
    weights = [volume.volume for volume in volumes]
    others = done.get(spatial.relative_to or "", [])
    amount = getattr(spatial, given)
    if given == "density_key":
        weighted = [volume.weighted(amount) for volume in volumes]
        volumes, weights, amount = [v for v, _ in weighted], [n for _, n in weighted], 1
    elif given == "planar_density":
        weights = [volume.footprint(up) for volume in volumes]
    elif given.endswith("_ratio"):
        amount *= sum(sum(share.counts) for share in others)
        if given == "density_ratio":
            amount /= sum(volume.volume for share in others for volume in share.volumes) or 1
    total = amount if given.startswith("count") else amount * sum(weights)
    if not math.isfinite(total) or (total and not sum(weights)):
        raise ConfigurationError(f"{total} cells do not fit in {sum(weights)} um^3.")
    return Share(rule, volumes, _apportion(int(total + 0.5), weights))


def _apportion(total: int, weights: list[float]) -> list[int]:
    """Split `total` in proportion to `weights`; the largest remainders get the odd cells."""
    whole = sum(map(Fraction, weights)) or 1
    exact = [total * Fraction(weight) / whole for weight in weights]
    counts = [int(each) for each in exact]
    by_remainder = sorted(range(len(exact)), key=lambda index: counts[index] - exact[index])
    for index in by_remainder[: total - sum(counts)]:
        counts[index] += 1
    return counts
