"""Cells and connections from CSV files."""

from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from innervate import ConfigurationError, ConnectionStrategy, PlacementStrategy, config, note, types
from innervate.connectivity import Extent, Selection
from innervate.model import Model
from innervate.placement import Placed, PlacementRequest
from innervate_tables._table import Table

Ids = NDArray[np.int64]
#: The property under which a placement keeps the column `map_header`.
_MAP = "map"


def _delimiter(value: Any) -> str:
    text = "\t" if value in ("\\t", "tab") else value
    if not isinstance(text, str) or len(text) != 1 or text in '"\r\n':
        raise ValueError(f"expected one character, got {value!r}")
    return text


@config.node
class _CsvSource:
    source: Path = config.attr(type=types.file(), required=True, doc="The CSV file.")
    delimiter: str | None = config.attr(type=_delimiter, doc="By default found from the header.")
    decimal: Literal[".", ","] | None = config.attr(doc="By default found from the numbers.")

    def _read(self, *headers: str) -> Table:
        return Table(self.source, headers, self.delimiter, self.decimal)


@config.node
class CsvImportPlacement(_CsvSource, PlacementStrategy):
    """A cell per row of a CSV file, with ids in that order.

    Further columns of numbers become the cells' properties, named by their headers.
    """

    aliases: ClassVar[tuple[str, ...]] = (
        "bsb.placement.CsvImportPlacement",
        "bsb.placement.ExternalPlacement",
    )
    keeps_order: ClassVar[bool] = True

    x_header: str = config.attr(default="x", doc="The column of x, in um.")
    y_header: str = config.attr(default="y", doc="The column of y, in um.")
    z_header: str = config.attr(default="z", doc="The column of z, in um.")
    type_header: str | None = config.attr(type=str, doc="The column that names each cell's type.")
    map_header: str | None = config.attr(type=str, doc="The ids for ExternalConnections' use_map.")

    def __init__(self, **options: object) -> None:
        if len(self.cell_types) > 1 and not self.type_header:
            raise ConfigurationError("with several cell types, type_header must name their column.")
        axes = [self.x_header, self.y_header, self.z_header]
        table = self._read(*axes, *filter(None, [self.type_header, self.map_header]))
        self._positions = np.column_stack([table.numbers(axis) for axis in axes]).astype(np.float64)
        self._types = np.array(table.texts(self.type_header)) if self.type_header else None
        if self._types is not None and (others := sorted(set(self._types) - set(self.cell_types))):
            note(f"{self.source}: rows of these types are not placed: {', '.join(others[:10])}.")
        self._properties = {_MAP: table.ids(self.map_header)} if self.map_header else {}
        used = {each.casefold() for each in [*axes, self.type_header or "", ""]}
        for header in (each for each in table.headers if each.casefold() not in used):
            try:
                self._properties[header] = table.numbers(header, blanks=True)
            except ConfigurationError as error:
                note(f"a column is not kept as a property: {error}")

    def _rows(self, cell_type: str) -> Any:
        return slice(None) if self._types is None else self._types == cell_type

    def count(self, cell_type: str) -> int:
        return len(self._positions[self._rows(cell_type)])

    def place(self, request: PlacementRequest) -> Placed:
        rows = self._rows(request.cell_type)
        return Placed(self._positions[rows], {k: v[rows] for k, v in self._properties.items()})


@config.node
class _CsvRule(_CsvSource, ConnectionStrategy):
    """A synapse per row, with the columns weight, delay and pre/post_branch/point if present."""

    allow_self: bool = config.attr(default=True, doc="Whether a row may join a cell to itself.")
    mapping_key: str | None = config.attr(type=str, doc="The cell property that the ids refer to.")

    @property
    def split(self) -> Literal["none"]:
        return "none"

    def _load(self, table: Table, pre: str | int, post: str | int) -> None:
        self._lines = np.array(table.lines)
        self._ids = [table.ids(pre), table.ids(post)]
        self._sites = [
            [table.ids(each) for each in columns] if all(map(table.has, columns)) else []
            for columns in ((f"{side}_branch", f"{side}_point") for side in ("pre", "post"))
        ]
        self._properties = {k: table.numbers(k) for k in ("weight", "delay") if table.has(k)}

    def estimate(self, pre: Extent, post: Extent) -> float:
        return len(self._lines)

    def _first_id(self, cell_type: str) -> int:
        return 0

    def connect(self, pre: Selection, post: Selection) -> None:
        pooled = [self._find(side, ids) for side, ids in zip((pre, post), self._ids, strict=True)]
        kept = (pooled[0] >= 0) & (pooled[1] >= 0)
        self.note("{count} rows name cells that the hemitypes leave out.", (~kept).sum())
        sources, targets = (
            np.column_stack([cells, *sites])[kept]
            for cells, sites in zip(pooled, self._sites, strict=True)
        )
        properties: dict[str, Any] = {name: each[kept] for name, each in self._properties.items()}
        self.connect_cells(pre, post, sources, targets, **properties)

    def _find(self, side: Selection, wanted: Ids) -> Ids:
        """Return the pool number of the cell that each id names; -1 if it is not selected."""
        whole = [self.scaffold.get_placement_set(view.name) for view in side.placement]
        pooled = np.concatenate([side.index_of(cells.name, cells.load_ids()) for cells in whole])
        known = np.concatenate([self._ids_of(cells) for cells in whole])
        order = np.argsort(known, kind="stable")
        first, stop = (np.searchsorted(known[order], wanted, each) for each in ("left", "right"))
        if (wrong := stop - first != 1).any():
            row, names = wrong.argmax(), " or ".join(cells.name for cells in whole)
            raise ConfigurationError(
                f"{self.source}, line {self._lines[row]}: {(stop - first)[row]} cells of "
                f"{names} have the {self.mapping_key or 'id'} {wanted[row]}. "
                "It must name exactly one."
            )
        return np.asarray(pooled[order[first]])

    def _ids_of(self, cells: Any) -> NDArray[Any]:
        if self.mapping_key is None:
            return np.arange(len(cells)) + self._first_id(cells.name)
        spelt = {name.casefold(): name for name in cells.properties}
        return np.asarray(
            cells.load_property(spelt.get(self.mapping_key.casefold(), self.mapping_key))
        )


@config.node
class CsvImportConnectivity(_CsvRule):
    """A synapse per row of a CSV file. Ids count from 0 within a type, or go by `mapping_key`.

    The columns `weight`, `delay`, `pre_branch`, `pre_point`, `post_branch` and `post_point` are
    read if present, so an exported set can be read back.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.connectivity.CsvImportConnectivity",)

    pre_header: str = config.attr(default="pre", doc="The column of presynaptic ids.")
    post_header: str = config.attr(default="post", doc="The column of postsynaptic ids.")

    def resolve(self, model: Model) -> None:
        if (
            not self.mapping_key
            and len(self.presynaptic.cell_types + self.postsynaptic.cell_types) > 2
        ):
            raise ConfigurationError("with several types on a side, ids need a mapping_key.")
        self._load(self._read(self.pre_header, self.post_header), self.pre_header, self.post_header)


@config.node
class ExternalConnections(_CsvRule):
    """BSB 3's import: the first two columns, with ids that count through all types in order."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.connectivity.ExternalConnections",)

    headers: bool | None = config.attr(
        type=bool, doc="Whether the first line names the columns; by default found from the file."
    )
    use_map: bool = config.attr(default=False, doc="Go by the placements' `map_header` instead.")

    def resolve(self, model: Model) -> None:
        table = self._read()
        if self.headers is not None and self.headers != any(table.headers):
            found = "a line of column names" if any(table.headers) else "no column names"
            raise ConfigurationError(f"{self.source} has {found}. Correct this option.", "headers")
        self.mapping_key = self.mapping_key or (_MAP if self.use_map else None)
        self._load(table, 0, 1)

    def _first_id(self, cell_type: str) -> int:
        names = list(self.scaffold.cell_types)
        return sum(len(self.scaffold.get_placement_set(n)) for n in names[: names.index(cell_type)])
