"""Histograms as inline SVG."""

import math
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WIDTH, _HEIGHT, _BINS = 240, 90, 30


def number(value: float) -> str:
    """Write a figure with about three significant digits, and whole numbers in full."""
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def histogram(
    title: str, unit: str, values: NDArray[Any], weights: NDArray[Any] | None = None
) -> str:
    """Return a figure. Whole values get bins of whole width; `unit` says what is counted."""
    if not len(values):
        return f"<figure><figcaption>{escape(title)}<small>none</small></figcaption></figure>"
    low, high, whole = float(values.min()), float(values.max()), values.dtype.kind in "iu"
    if whole:
        low, high = max(0, low - 2), high + 2
        step = math.ceil((high - low + 1) / _BINS)
        edges = np.arange(low, high + step + 1, step) - 0.5
    else:
        edges = np.linspace(0, high or 1, _BINS + 1)
    counts = np.histogram(values, edges, weights=weights)[0]
    width, inset = _WIDTH / len(counts), 0.5 * whole
    bars = "".join(
        f'<rect x="{index * width:.1f}" y="{_HEIGHT - height:.1f}" width="{width - 1:.1f}" '
        f'height="{height:.1f}"><title>{_span(edges[index] + inset, edges[index + 1] - inset)}: '
        f"{number(count)} {unit}</title></rect>"
        for index, count in enumerate(counts)
        if (height := max(1, count / counts.max() * (_HEIGHT - 14)) * (count > 0))
    )
    mean = float(np.average(values, weights=weights))
    spread = math.sqrt(np.average((values - mean) ** 2, weights=weights))
    return (
        f"<figure><figcaption>{escape(title)}"
        f"<small>{number(mean)} ± {number(spread)}</small></figcaption>"
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT + 16}" role="img" aria-label="{escape(title)}">{bars}'
        f'<line x2="{_WIDTH}" y1="{_HEIGHT}" y2="{_HEIGHT}"/>'
        f'<text y="9">peak {number(counts.max())} {unit}</text>'
        f"{_ticks(edges, inset)}</svg></figure>"
    )


def _ticks(edges: NDArray[Any], inset: float) -> str:
    """Label each bar if there are few and each is one value; otherwise the two ends."""
    bins = len(edges) - 1
    ticks = [(0.0, "start", edges[0] + inset), (_WIDTH, "end", edges[-1] - inset)]
    if inset and bins <= 10:
        ticks = [((k + 0.5) * _WIDTH / bins, "middle", edges[k] + inset) for k in range(bins)]
    return "".join(
        f'<text x="{x:.1f}" y="{_HEIGHT + 13}" text-anchor="{anchor}">{number(value)}</text>'
        for x, anchor, value in ticks
    )


def _span(low: float, high: float) -> str:
    return number(low) if low == high else f"{number(low)} to {number(high)}"
