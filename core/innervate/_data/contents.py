"""Reading a network by name: shared by stored networks and by the steps of a build."""

from __future__ import annotations

from innervate._data.cells import CellType, PlacementSet, find
from innervate._data.connections import ConnectivitySet
from innervate._data.morphology import Morphology, morphology_in
from innervate._data.records import Source, key_of


class Contents:
    """The cells, morphologies and connectivity sets of a network."""

    def __init__(self, source: Source) -> None:
        self._source = source

    @property
    def cell_types(self) -> dict[str, CellType]:
        """The cell types by name, in the model's order."""
        return {name: CellType(self._source, name) for name in self._source.names("types")}

    def get_placement_set(self, cell_type: str | CellType) -> PlacementSet:
        """Return every cell of a type."""
        return PlacementSet(
            self._source, cell_type if isinstance(cell_type, str) else cell_type.name
        )

    def get_placement_sets(self) -> list[PlacementSet]:
        """Return the cells of every type."""
        return [self.get_placement_set(name) for name in self.cell_types]

    def get_connectivity_set(self, name: str) -> ConnectivitySet:
        """Return a connectivity set. A rule sees those of the rules that it `depends_on`."""
        record = find(self._source, "connectivity set", "connectivity", name)
        return ConnectivitySet(self._source, name, record)

    def get_connectivity_sets(self, *names: str) -> list[ConnectivitySet]:
        """Return the sets with these names or made by these rules; by default, all sets."""
        found: list[str] = [] if names else self._source.names("connectivity")
        for name in names:
            rule = self._source.get(key_of("rules", name))
            found += rule.meta["sets"] if rule else [name]
        return [self.get_connectivity_set(name) for name in dict.fromkeys(found)]

    def get_morphology(self, name: str) -> Morphology:
        """Return a morphology, as it is after its pipeline."""
        return morphology_in(find(self._source, "morphology", "morphologies", name), name)
