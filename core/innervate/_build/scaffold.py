"""What a step may do to the network under construction."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from numpy.typing import ArrayLike

from innervate._build.sink import as_selection, by_type
from innervate._data.cells import CellType, PlacementSet
from innervate._data.connections import ConnectivitySet
from innervate._data.contents import Contents
from innervate._data.records import Record, Source, key_of
from innervate._data.synapses import Synapses
from innervate._storage.sets import SetWriter, discard
from innervate.exceptions import ConnectivityError


class OpenSets:
    """The connectivity sets that a step is writing."""

    def __init__(self, source: Source, folder: Path) -> None:
        self._source, self._folder = source, folder
        self.writers: dict[str, SetWriter] = {}

    def writer(self, name: str, pre: str, post: str) -> SetWriter:
        if name not in self.writers:
            self.writers[name] = SetWriter(self._source, pre, post, self._folder)
        _check_types(name, self.writers[name].types, (pre, post))
        return self.writers[name]

    def close(self, complete: Callable[[Record], Record] = lambda record: record) -> None:
        """Store each set, after the rows of any earlier set of its name."""
        while self.writers:
            name = next(iter(self.writers))
            key, record = key_of("connectivity", name), complete(self.writers.pop(name).finish())
            if earlier := self._source.get(key):
                merged = self.writer(name, earlier.meta["pre"], earlier.meta["post"])
                _check_types(name, merged.types, (record.meta["pre"], record.meta["post"]))
                for part in (earlier, record):
                    for block in ConnectivitySet(self._source, name, part).iter_blocks():
                        merged.add(block)
                discard(record)
                record = self.writers.pop(name).finish()
            self._source.put(key, record)


def _check_types(name: str, has: tuple[str, str], wanted: tuple[str, str]) -> None:
    if has != wanted:
        raise ConnectivityError(
            f"set '{name}' joins {' to '.join(has)}, so it cannot take synapses from "
            f"{' to '.join(wanted)}. Use another name."
        )


class Scaffold(Contents):
    """The network under construction, as after-placement and after-connectivity steps see it."""

    def __init__(self, source: Source, folder: Path, default_name: str) -> None:
        super().__init__(source)
        self._folder, self._default_name = folder, default_name
        self._open = OpenSets(source, folder)

    def get_connectivity_set(self, name: str) -> ConnectivitySet:
        """Return a connectivity set, with whatever this step has added to it."""
        self._open.close()
        return super().get_connectivity_set(name)

    def get_connectivity_sets(self, *names: str) -> list[ConnectivitySet]:
        """Return the sets with these names or made by these rules; by default, all sets."""
        self._open.close()
        return super().get_connectivity_sets(*names)

    def connect_cells(
        self,
        pre_set: PlacementSet | CellType | str,
        post_set: PlacementSet | CellType | str,
        src_locs: ArrayLike,
        dest_locs: ArrayLike,
        name: str | None = None,
        *,
        tag: str | None = None,
        **properties: ArrayLike,
    ) -> None:
        """Add synapses to the set `name` (or `tag`), which defaults to the step's own name."""
        pre, post = (as_selection(side, self.get_placement_set) for side in (pre_set, post_set))
        for pre_type, post_type, rows in by_type(pre, post, src_locs, dest_locs, properties):
            writer = self._open.writer(name or tag or self._default_name, pre_type, post_type)
            writer.add(rows.sorted())

    def add_synapses(self, name: str, pre: str, post: str, blocks: Iterable[Synapses]) -> None:
        """Stream blocks into a set between two cell types, making it if there is none."""
        self._fill(self._open.writer(name, pre, post), blocks)

    def replace_synapses(self, name: str, blocks: Iterable[Synapses]) -> None:
        """Give a set new rows. The blocks may be drawn from its old ones as they stream."""
        old = self.get_connectivity_set(name)
        writer = SetWriter(self._source, old.pre_type.name, old.post_type.name, self._folder)
        self._fill(writer, blocks)
        self._source.put(key_of("connectivity", name), writer.finish())

    def _fill(self, writer: SetWriter, blocks: Iterable[Synapses]) -> None:
        pre, post = (as_selection(name, self.get_placement_set) for name in writer.types)
        for block in blocks:
            for _, _, rows in by_type(pre, post, *block.locations(), block.properties):
                writer.add(rows.sorted())
