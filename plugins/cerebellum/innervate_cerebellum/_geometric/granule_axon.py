"""The granule cell's ascending axon and parallel fibre."""

import math
from statistics import NormalDist
from typing import ClassVar, Literal

import numpy as np

from innervate import ConfigurationError, ConnectivityError, config, note, refs, types
from innervate.connectivity import Extent, Selection
from innervate.model import Model
from innervate.placement import PlacementSet
from innervate_builtin import Pairs, choose
from innervate_cerebellum._geometric.base import Floats, GeometricRule, Sizes, Zone, bsb_names, size

HEIGHT = "ascending_axon_height"
_REDRAWS = 50


@config.node
class _FibreRule(GeometricRule):
    pre_sizes: ClassVar[tuple[str, ...]] = ("pf_length?",)

    pf_length: float | None = size("The parallel fibre's length, half of it each way")


@config.node
class ConnectomeGranuleGolgi(_FibreRule):
    """Ascending axons and parallel fibres onto Golgi cells, as two sets.

    Axons within `dendrite_radius` in xz go nearest first, accepted with probability 1 - distance /
    radius, up to `aa_convergence`; an axon serves one Golgi cell. Random other granule cells within
    that radius in x then bring each Golgi cell to `aa_convergence` + `pf_convergence` inputs.

    Also stores each granule cell's `ascending_axon_height` above its soma: normal, and truncated so
    that the fibre lies in the molecular layer.
    """

    aliases: ClassVar[tuple[str, ...]] = bsb_names("GranuleGolgi")
    pre_sizes: ClassVar[tuple[str, ...]] = ("pf_length?", "pf_height?", "pf_height_sd?")
    post_sizes: ClassVar[tuple[str, ...]] = ("dendrite_radius",)

    aa_convergence: int = config.attr(type=types.int(min=0), required=True, doc="Axons per cell.")
    pf_convergence: int = config.attr(type=types.int(min=0), required=True, doc="Fibres per cell.")
    tag_aa: str = config.attr(default="ascending_axon_to_golgi", doc="The axons' set.")
    tag_pf: str = config.attr(default="parallel_fiber_to_golgi", doc="The fibres' set.")
    dendrite_radius: float | None = size("The radius of the Golgi dendrites")
    pf_height: float | None = size("The mean height of the axon")
    pf_height_sd: float | None = size("Its standard deviation")
    molecular_layer: list[str] = config.reflist(
        refs.regional_ref, doc="By default the partitions with `molecular` in their name."
    )

    def output_tags(self, pre: str, post: str) -> list[str]:
        return [self.tag_aa, self.tag_pf]

    def resolve(self, model: Model) -> None:
        super().resolve(model)
        names = self.molecular_layer or [n for n in model.partitions if "molecular" in n.lower()]
        volumes = [volume for name in names for volume in model.volumes_of(name)]
        self._floor = min((volume.low[self.up] for volume in volumes), default=-math.inf)
        self._ceiling = max((volume.high[self.up] for volume in volumes), default=math.inf)
        if not volumes:
            note(f"rule '{self.name}': no molecular_layer is named, so axons may end anywhere.")

    def zone(self, sizes: Sizes) -> Zone:
        return Zone(sizes["dendrite_radius"], "xz")

    def reach(self) -> None:
        return None

    def estimate(self, pre: Extent, post: Extent) -> float:
        return post.count * min(self.aa_convergence + self.pf_convergence, pre.count)

    def prepare(self, pre: Selection, post: Selection) -> None:
        for cells in pre.placement:
            self._store_heights(self.scaffold.get_placement_set(cells.name))
        plane, pairs = self.metric("xz"), self.candidates(pre, post)
        radii = np.maximum(self.post_size("dendrite_radius", post), 1e-300)
        pairs = pairs.accept(1 - pairs.distances(plane) / radii[pairs.j], self.random)
        axons = pairs.cap(
            pairs.distances(plane), self.random, convergence=self.aa_convergence, divergence=1
        )
        self.connect_cells(pre, post, axons.i, axons.j, self.tag_aa)
        self._served = np.full(len(pre), -1)
        self._served[axons.i] = axons.j
        self._axons = np.bincount(axons.j, minlength=len(post))
        self._by_x = np.argsort(pre.positions[:, 0], kind="stable")
        self._sorted_x = pre.positions[self._by_x, 0]
        self._half_lengths = self.pre_size("pf_length", pre) / 2

    def connect(self, pre: Selection, post: Selection) -> None:
        x, radii = post.positions[:, 0], self.post_size("dendrite_radius", post)
        first = np.searchsorted(self._sorted_x, x - radii)
        passing = np.searchsorted(self._sorted_x, x + radii, "right") - first
        total = self.aa_convergence + self.pf_convergence
        wanted, draws = total - self._axons[post.indices], np.full(len(post), total)
        # Some of the fibres drawn do not qualify. A cell left short draws again, twice as many.
        while draws.any():
            rank, j = choose(passing, draws, post.keys, self.random.child("fibres", draws.max()))
            pairs = Pairs(pre, post, self._by_x[first[j] + rank], j)
            reaches = np.abs(pairs.offsets(self.axis("z"))) <= self._half_lengths[pairs.i]
            pairs = pairs.where(reaches & (self._served[pairs.i] != post.indices[pairs.j]))
            done = (np.bincount(pairs.j, minlength=len(post)) >= wanted) | (draws >= passing)
            pairs = pairs.sample(wanted * done, self.random)
            self.connect_cells(pre, post, pairs.i, pairs.j, self.tag_pf)
            draws = np.where(done, 0, 2 * draws)

    def _store_heights(self, cells: PlacementSet) -> None:
        mean, sd = (
            self.pre_size(name, Selection([cells])) for name in ("pf_height", "pf_height_sd")
        )
        if np.isinf(mean).any():
            self.note(f"'{cells.name}' has no pf_height, so no {HEIGHT} is stored.")
            return
        soma = cells.load_positions()[:, self.up]
        low, high = np.maximum(self._floor - soma, 0), np.maximum(self._ceiling - soma, 0)
        heights = _truncated_normal(mean, np.where(np.isfinite(sd), sd, 0), low, high, self.rng)
        cells.set_property(HEIGHT, heights)


def _truncated_normal(
    mean: Floats, sd: Floats, low: Floats, high: Floats, rng: np.random.Generator
) -> Floats:
    """Draw again until in range, and invert the distribution for the few that stay out of it."""
    values, outside = mean.copy(), np.flatnonzero(sd > 0)
    for _ in range(_REDRAWS):
        values[outside] = rng.normal(mean[outside], sd[outside])
        outside = outside[(values[outside] < low[outside]) | (values[outside] > high[outside])]
    for cell in outside:
        # The lower tail keeps its precision, so a range in the upper one is drawn mirrored.
        scale = -sd[cell] if low[cell] > mean[cell] else sd[cell]
        ends = sorted(
            math.erfc((mean[cell] - end[cell]) / scale / math.sqrt(2)) / 2 for end in (low, high)
        )
        if 0 < (quantile := rng.uniform(ends[0], ends[1])) < 1:
            values[cell] = mean[cell] + scale * NormalDist().inv_cdf(quantile)
    return values.clip(low, high)


@config.node
class ConnectomeAscAxonPurkinje(GeometricRule):
    """Granule cells under a Purkinje cell's `extension_x` by `extension_z` rectangle.

    An axon under several serves one of them, at random.
    """

    aliases: ClassVar[tuple[str, ...]] = bsb_names("AscAxonPurkinje")
    post_sizes: ClassVar[tuple[str, ...]] = ("extension_x", "extension_z")

    extension_x: float | None = size("The width of the dendritic tree")
    extension_z: float | None = size("Its thickness")
    extension_y: float | None = size("Its thickness in a z-up model")

    @property
    def split(self) -> Literal["pre"]:
        return "pre"

    def zone(self, sizes: Sizes) -> Zone:
        return Zone(x=sizes["extension_x"] / 2, z=sizes["extension_z"] / 2)

    def estimate(self, pre: Extent, post: Extent) -> float:
        return min(pre.count, self.expected_candidates(pre, post))

    def connect(self, pre: Selection, post: Selection) -> None:
        pairs = self.candidates(pre, post, by_source=True).sample(1, self.random)
        self.connect_cells(pre, post, pairs.j, pairs.i)


@config.node
class ConnectomePFPurkinje(_FibreRule):
    """Every granule cell within `extension_x` / 2 of a Purkinje cell in x."""

    aliases: ClassVar[tuple[str, ...]] = bsb_names("PFPurkinje")
    post_sizes: ClassVar[tuple[str, ...]] = ("extension_x",)

    extension_x: float | None = size("The width of the dendritic tree")

    def zone(self, sizes: Sizes) -> Zone:
        return Zone(x=sizes["extension_x"] / 2, z=sizes["pf_length"] / 2)

    def estimate(self, pre: Extent, post: Extent) -> float:
        return self.expected_candidates(pre, post)

    def connect(self, pre: Selection, post: Selection) -> None:
        pairs = self.candidates(pre, post)
        self.connect_cells(pre, post, pairs.i, pairs.j)


@config.node
class ConnectomePFInterneuron(_FibreRule):
    """Every parallel fibre that passes within `dendrite_radius` of an interneuron in xy.

    A fibre runs at the `ascending_axon_height` that ConnectomeGranuleGolgi stores.
    """

    aliases: ClassVar[tuple[str, ...]] = bsb_names("PFInterneuron")
    post_sizes: ClassVar[tuple[str, ...]] = ("dendrite_radius",)

    dendrite_radius: float | None = size("The radius of the interneuron's dendrites")
    fiber_height: float | None = config.attr(
        type=float, doc="One height above the soma for every fibre, in um. BSB 3 uses 150."
    )

    def resolve(self, model: Model) -> None:
        super().resolve(model)
        if self.fiber_height is None and not (self.reads(model) or model.after_placement):
            raise ConfigurationError(
                "the fibres have no height. Set fiber_height, or add a ConnectomeGranuleGolgi rule."
            )

    def reads(self, model: Model) -> list[str]:
        return [
            name
            for name, rule in model.connectivity.items()
            if self.fiber_height is None
            and isinstance(rule, ConnectomeGranuleGolgi)
            and set(rule.presynaptic.cell_types) & set(self.presynaptic.cell_types)
        ]

    def zone(self, sizes: Sizes) -> Zone:
        return Zone(sizes["dendrite_radius"], "xy", z=sizes["pf_length"] / 2)

    def reach(self) -> Floats:
        return np.where(np.arange(3) == self.up, np.inf, np.asarray(super().reach()))

    def estimate(self, pre: Extent, post: Extent) -> float:
        # Fibres fill a layer as thick as their somata's, at about the interneurons' height.
        lift = np.eye(3)[self.up] * (post.low + post.high - pre.low - pre.high) / 2
        return self.expected_candidates(Extent(pre.count, pre.low + lift, pre.high + lift), post)

    def connect(self, pre: Selection, post: Selection) -> None:
        pairs = self.candidates(pre, post, at=self._fibres)
        self.connect_cells(pre, post, pairs.i, pairs.j)

    def _fibres(self, cells: PlacementSet) -> Floats:
        positions = cells.load_positions()
        if self.fiber_height is None and len(cells) and HEIGHT not in cells.properties:
            raise ConnectivityError(
                f"'{cells.name}' has no {HEIGHT}. Set pf_height or fiber_height."
            )
        if len(cells):
            height = cells.load_property(HEIGHT) if self.fiber_height is None else self.fiber_height
            positions[:, self.up] += height
        return positions
