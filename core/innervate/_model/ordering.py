"""Dependency order that otherwise keeps the order of the model."""

import graphlib
from collections.abc import Iterable, Mapping

from innervate.exceptions import ConfigurationError


def in_dependency_order(needs: Mapping[str, Iterable[str]], section: str) -> list[str]:
    """Return the keys, each after the keys it needs. A cycle is an error that shows it."""
    sorter = graphlib.TopologicalSorter({k: [n for n in v if n in needs] for k, v in needs.items()})
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise ConfigurationError(
            f"{section}: these depend on each other in a cycle: {cycle}. Remove one of the links."
        ) from error
    rank = {name: index for index, name in enumerate(needs)}
    order: list[str] = []
    ready: list[str] = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=rank.__getitem__)
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order
