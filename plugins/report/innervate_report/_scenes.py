"""The data of the page's 3-D views, which viewer.js draws."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from innervate import Network
from innervate.connectivity import ConnectivitySet, Synapses
from innervate.placement import PlacementSet

_PALETTE = (
    "#4e79a7",
    "#f28e2b",
    "#e15759",
    "#76b7b2",
    "#59a14f",
    "#b07aa1",
    "#d4a90f",
    "#9c755f",
    "#ff9da7",
)
_MOST_CELLS = 16_000
_MOST_SEGMENTS = 20_000
PRE_COLOUR, POST_COLOUR, SYNAPSE_COLOUR = "#e8873a", "#4e79a7", "#111111"


def plotting(network: Network, cell_type: str) -> dict[str, Any]:
    """Return a type's `display_name`, `color` and `opacity`, with defaults and nothing unsafe."""
    given = (network.model["cell_types"].get(cell_type) or {}).get("plotting") or {}
    colour, opacity = str(given.get("color")), given.get("opacity")
    if not given.get("color") or not re.fullmatch(r"#[0-9a-fA-F]{3,8}|[a-zA-Z]+", colour):
        colour = _PALETTE[list(network.cell_types).index(cell_type) % len(_PALETTE)]
    opacity = opacity if isinstance(opacity, int | float) and 0 <= opacity <= 1 else 0.85
    return {
        "name": str(given.get("display_name") or cell_type),
        "colour": colour,
        "opacity": opacity,
    }


def _flat(points: NDArray[Any]) -> list[float]:
    return list(points.round(1).ravel().tolist())


def shown_cells(network: Network) -> dict[str, int]:
    """Share the budget of points out, so that rare types are shown whole."""
    counts = {cells.name: len(cells) for cells in network.get_placement_sets()}
    shown, left = {}, _MOST_CELLS
    for done, name in enumerate(sorted(counts, key=counts.__getitem__)):
        shown[name] = min(counts[name], left // (len(counts) - done))
        left -= shown[name]
    return shown


def tissue(network: Network) -> dict[str, Any]:
    rng, shown, dots = np.random.default_rng(0), shown_cells(network), []
    for cells in network.get_placement_sets():
        points = cells.load_positions()[rng.choice(len(cells), shown[cells.name], replace=False)]
        radius = cells.cell_type.spatial.radius or 1
        dots.append({**plotting(network, cells.name), "radius": radius, "points": _flat(points)})
    return {"up": network.up_axis, "dots": dots, "lines": []}


def example_pair(rows: ConnectivitySet, example: Synapses, up: int) -> dict[str, Any]:
    sites = rows.locate(example)
    cells = {
        PRE_COLOUR: rows.pre_type.get_placement_set().subset(example.pre[:1]),
        POST_COLOUR: rows.post_type.get_placement_set().subset(example.post[:1]),
    }
    somata = [
        {
            "colour": colour,
            "radius": cell.cell_type.spatial.radius or 2,
            "points": _flat(cell.load_positions()),
        }
        for colour, cell in cells.items()
    ]
    segments = {colour: _segments(cell) for colour, cell in cells.items() if cell.has_morphologies}
    frame = np.concatenate([*sites, *(cell.load_positions() for cell in cells.values())])
    if POST_COLOUR in segments:
        # The view takes in the whole target, unless that has something like a parallel fibre.
        wider = np.concatenate([frame, segments[POST_COLOUR].reshape(-1, 3)])
        frame = wider if np.ptp(wider, axis=0).max() <= 1000 else frame
    marked = sites[0] if example.post_sites is None else sites[1]
    return {
        "up": up,
        "dots": somata,
        "lines": [{"colour": colour, "points": _flat(each)} for colour, each in segments.items()],
        "marks": {"colour": SYNAPSE_COLOUR, "points": _flat(marked)},
        "frame": _flat(np.array([frame.min(axis=0) - 15, frame.max(axis=0) + 15])),
    }


def _segments(cell: PlacementSet) -> NDArray[Any]:
    """Return one cell's segments in place, joining neighbours if there are too many to draw."""
    shape = cell.load_morphologies()[0]
    step, first = len(shape) // _MOST_SEGMENTS + 1, shape.segments()
    first = first[shape.sites[first, 1] % step == 0]
    last = np.minimum(first + step, shape.offsets[shape.sites[first, 0] + 1] - 1)
    points = shape.points @ cell.load_rotations()[0].T + cell.load_positions()
    return np.asarray(points[np.column_stack([first, last])])
