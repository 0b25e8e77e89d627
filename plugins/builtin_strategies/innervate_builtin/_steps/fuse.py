"""Steps that turn paths through several sets into direct connections."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from innervate import (
    AfterConnectivityHook,
    ConfigurationError,
    ConnectivityError,
    config,
    note,
    refs,
)
from innervate.connectivity import ConnectivitySet
from innervate.model import Model
from innervate_builtin._paths import follow
from innervate_builtin._steps.names import check_set_names

_Path = list[ConnectivitySet]


def _paths(path: _Path, sets: list[ConnectivitySet], through: Collection[str]) -> Iterator[_Path]:
    """Yield each way to extend `path` until it reaches a type that is not passed `through`."""
    here = path[-1].post_type.name
    if here not in through:
        yield path
    elif here in (hop.pre_type.name for hop in path):
        raise _loop(path, "Leave one of these sets or types out.")
    else:
        for hop in sets:
            if hop.pre_type.name == here:
                yield from _paths([*path, hop], sets, through)


def _ends(path: _Path) -> tuple[str, str]:
    return path[0].pre_type.name, path[-1].post_type.name


def _loop(path: _Path, fix: str) -> ConnectivityError:
    types = " -> ".join([path[0].pre_type.name, *(hop.post_type.name for hop in path)])
    sets = ", ".join(hop.name for hop in path)
    return ConnectivityError(f"the path {types} (sets {sets}) is a loop. {fix}")


@config.node
class FuseConnectivity(AfterConnectivityHook):
    """Connect the roots of a tree of sets straight to its leaves, with one synapse per path.

    The first hop gives the presynaptic site and the last the postsynaptic one; weights multiply
    and delays add. With one root and one leaf the set has the step's name, else each is
    `<root>_to_<leaf>`. Sets that do not hang together, or that form a loop, are an error.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.postprocessing.FuseConnectivity",)

    connections: list[str] = config.reflist(refs.connectivity_ref, doc="The sets to fuse.")
    cell_list: list[str] = config.reflist(refs.connectivity_ref, doc="Another name for that.")

    def resolve(self, model: Model) -> None:
        if self.connections and self.cell_list:
            raise ConfigurationError("list the sets under connections alone.", "cell_list")
        check_set_names(self, "cell_list" if self.cell_list else "connections", model)

    def postprocess(self) -> None:
        sets = self.scaffold.get_connectivity_sets(*self.connections, *self.cell_list)
        _check_connected(sets)
        senders, receivers = ({_ends([hop])[end] for hop in sets} for end in (0, 1))
        # Starting from every set, and not only from roots, finds the loops that no root leads to.
        paths = [path for hop in sets for path in _paths([hop], sets, senders)]
        single = len(senders - receivers) == len(receivers - senders) == 1
        for path in paths:
            root, leaf = _ends(path)
            if root not in receivers:
                name = self.name if single else f"{root}_to_{leaf}"
                self.scaffold.add_synapses(name, root, leaf, follow(path))


def _check_connected(sets: list[ConnectivitySet]) -> None:
    reached, apart = set(_ends(sets[:1])), sets[1:]
    while touching := [hop for hop in apart if reached & set(_ends([hop]))]:
        reached.update(name for hop in touching for name in _ends([hop]))
        apart = [hop for hop in apart if hop not in touching]
    if apart:
        raise ConnectivityError(
            f"the sets are discontinuous: no cell type links '{apart[0].name}' with "
            f"'{sets[0].name}'. Add the set between them, or fuse them in separate steps."
        )


@config.node
class IntermediateBypass(AfterConnectivityHook):
    """Connect kept types directly wherever a path leads from one to another through `cell_list`.

    Each path makes one synapse in `<from>_to_<to>`, as in FuseConnectivity.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.postprocessing.IntermediateBypass",)

    cell_list: list[str] = config.reflist(refs.cell_type_ref, required=True, doc="Types to bypass.")
    allow_loops: bool = config.attr(
        default=False, doc="Keep paths from a type back to itself, less a cell onto itself."
    )

    def postprocess(self) -> None:
        sets, bypassed = self.scaffold.get_connectivity_sets(), self.cell_list
        entries = [
            s for s in sets if s.pre_type.name not in bypassed and s.post_type.name in bypassed
        ]
        paths = [path for hop in entries for path in _paths([hop], sets, bypassed)]
        if not paths:
            note(f"step '{self.name}': no path leads through {', '.join(bypassed)}.")
        for path in paths:
            start, end = _ends(path)
            blocks = follow(path)
            if start == end and not self.allow_loops:
                raise _loop(path, "Set allow_loops: true to keep it.")
            if start == end:
                blocks = (block.take(block.pre != block.post) for block in blocks)
            self.scaffold.add_synapses(f"{start}_to_{end}", start, end, blocks)
