"""Jobs, naming, labels and what the core does with a strategy's output."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import innervate
from innervate import AfterPlacementHook, ConnectionStrategy, ConnectivityError, config, types
from innervate.connectivity import Extent
from support import SIGMAS, build, digests, distances, matrix, model, pairs, rows, rule, write_swc


@config.node
class Near(ConnectionStrategy):
    """Connects what it is offered within `radius`, so a pair offered twice shows twice."""

    radius = config.attr(type=float, default=1e9)
    declares = config.attr(type=bool, default=False)
    by = config.attr(type=str, default="post")

    @property
    def split(self):
        return self.by

    def reach(self):
        return self.radius if self.declares else None

    def connect(self, pre, post):
        self.note("{count} offered", len(pre) * len(post))
        self.note("{count} jobs")
        for a in pre.placement:
            for b in post.placement:
                apart = np.linalg.norm(a.load_positions()[:, None] - b.load_positions(), axis=2)
                self.connect_cells(a, b, *np.nonzero(apart <= self.radius))


@config.node
class Given(ConnectionStrategy):
    sources = config.attr(type=types.any_())
    targets = config.attr(type=types.any_())
    tag = config.attr(type=str)

    def connect(self, pre, post):
        self.connect_cells(
            pre.cell_types[0], post.cell_types[0], self.sources, self.targets, self.tag
        )


@config.node
class Label(AfterPlacementHook):
    labels = config.attr(type=types.any_())

    def postprocess(self):
        for cell_type, by_label in self.labels.items():
            for label, ids in by_label.items():
                self.scaffold.get_placement_set(cell_type).label([label], ids)


def labelled(cells, rules, **labels):
    return model(cells, rules, after_placement={"l": {"strategy": Label, "labels": labels}})


def counted(network, word):
    return next(int(n.split()[-2].replace(",", "")) for n in network.notes if n.endswith(word))


@given(
    st.sampled_from([None, 15, 40, [100, 20, 50]]),
    st.sampled_from(["post", "pre", "none"]),
    st.booleans(),
)
def test_every_pair_is_offered_once_however_a_rule_is_cut(chunk_size, by, declares):
    rules = {"r": rule(Near, "a c", "b", radius=25, declares=declares, by=by)}
    network = build(model({"a": 90, "b": 70, "c": 30}, rules, network={"chunk_size": chunk_size}))
    for pre in "ac":
        assert (matrix(network, f"r_{pre}_to_b") == (distances(network, pre, "b") <= 25)).all()


def test_a_declared_reach_spares_most_pairs_and_chunk_size_sets_the_jobs():
    def run(declares):
        rules = {"r": rule(Near, radius=10, declares=declares)}
        return build(model({"a": 900, "b": 900}, rules, 400, network={"chunk_size": 100}))

    everything, in_reach = run(False), run(True)
    assert counted(everything, "offered") == 900 * 900
    assert counted(in_reach, "offered") < 900 * 900 / 4
    assert 55 <= counted(in_reach, "jobs") <= 64
    assert digests(everything) == digests(in_reach)


def test_each_job_has_its_own_seeded_generator():
    @config.node
    class Drawn(ConnectionStrategy):
        def connect(self, pre, post):
            count = len(post)
            self.connect_cells(
                pre, post, np.zeros(count), np.arange(count), u=self.rng.random(count)
            )

    source = model({"a": 1, "b": 200}, {"r": rule(Drawn)}, network={"chunk_size": 30})
    draws = [rows(build(source, *run)).properties["u"] for run in ((1, 1), (1, 2), (2, 1))]
    assert len(set(draws[0])) == 200
    assert (draws[0] == draws[1]).all()
    assert not set(draws[0]) & set(draws[2])


def test_two_identical_rules_draw_independently():
    rules = {name: rule("AllToAll", affinity=0.5) for name in "rs"}
    network = build(model({"a": 100, "b": 100}, rules))
    shared = (matrix(network, "r") & matrix(network, "s")).sum()
    assert abs(shared - 2500) < SIGMAS * np.sqrt(10_000 * 0.25 * 0.75)


def test_adding_a_rule_or_a_type_leaves_unrelated_sets_unchanged():
    kept = {"r": rule("DistanceBased")}
    small = build(model({"a": 50, "b": 50}, kept))
    large = build(model({"c": 9, "a": 50, "b": 50}, {"first": rule("AllToAll", "c", "a")} | kept))
    assert digests(small)["r"] == digests(large)["r"]


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([3], "id 3 is out of range for the 3 cells"),
        ([-1], "id -1 is out of range"),
        ([0.5], "whole numbers"),
        ([0, 1], "2 pre- but 1 postsynaptic"),
        ([[0, 0]], "rows of .cell, branch, point"),
        ([[0, 0, 2]], "branch 0 of 'cell' has 2 points, so none is 2"),
        ([[0, 1, 0]], "has 1 branches, so none is 1"),
        ([[0, -1, 0]], "none is -1"),
    ],
)
def test_a_wrong_id_or_site_names_the_rule_and_stores_nothing(sources, message):
    source = model(
        {"a": 3, "b": 3},
        {"r": rule(Given, sources=sources, targets=[0])},
        types={"a": {"spatial": {"morphologies": ["cell"]}}},
        morphologies=[write_swc(Path("cell.swc"), [(1, 0, 0, 0, 1, -1), (2, 0, 0, 5, 1, 1)])],
    )
    with pytest.raises(ConnectivityError, match=f"rule 'r' .*Given.*{message}"):
        innervate.build(source, "n.h5", seed=1)
    assert not Path("n.h5").exists()


def test_a_site_on_a_cell_without_morphology_is_an_error():
    with pytest.raises(ConnectivityError, match="'a' has no morphology"):
        build(model({"a": 1, "b": 1}, {"r": rule(Given, sources=[[0, 0, 0]], targets=[0])}))


@pytest.mark.parametrize(
    ("pre", "naming", "names"),
    [
        ("a", None, ["r"]),
        ("a c", None, ["r_a_to_b", "r_c_to_b"]),
        ("a", "x", ["x"]),
        ("a c", "x", ["x_a_to_b", "x_c_to_b"]),
        ("a c", {"a": {"b": "x"}}, ["x", "r_c_to_b"]),
        ("a c", {"a": {"b": None}}, ["r_c_to_b"]),
    ],
)
def test_sets_are_named_by_rule_types_and_output_naming(pre, naming, names):
    rules = {"r": rule("FixedIndegree", pre, indegree=2, output_naming=naming)}
    network = build(model({"a": 3, "b": 5, "c": 3}, rules))
    assert list(digests(network)) == names
    assert sum(map(len, network.get_connectivity_sets("r"))) == 10


def test_a_tag_picks_among_the_listed_names_or_names_a_set_of_its_own():
    def sizes(**options):
        network = build(
            model({"a": 1, "b": 1}, {"r": rule(Given, sources=[0], targets=[0], **options)})
        )
        return {each.name: len(each) for each in network.get_connectivity_sets()}

    assert sizes(tag="y", output_naming=["x", "y"]) == {"x": 0, "y": 1}
    assert sizes(tag="free") == {"free": 1}
    with pytest.raises(ConnectivityError, match="needs a tag, one of: x, y"):
        sizes(output_naming=["x", "y"])
    with pytest.raises(ConnectivityError, match="'z' is not in output_naming"):
        sizes(tag="z", output_naming=["x", "y"])


def test_a_labelled_source_reaches_its_neighbours_by_their_true_ids():
    line = [[5 * k, 0, 0] for k in range(21)]
    source = {"cell_types": ["a"], "labels": ["source"]}
    rules = {
        "r": rule("DistanceBased", source, "a", decay={"function": "step", "dispersion": 17.5})
    }
    network = build(labelled({"a": line}, rules, a={"source": [10]}))
    assert pairs(network) == [(10, k) for k in (7, 8, 9, 11, 12, 13)]


@pytest.mark.parametrize(
    ("key", "pre", "post"),
    [
        ("labels", ["x"], ["y"]),
        ("labels", ["x", "y"], ["x", "y"]),
        ("with_label", ["x", "y"], ["y", "x"]),
    ],
)
def test_two_labels_on_the_same_cells_connect_each_pair_once(key, pre, post):
    rules = {
        "r": rule("AllToAll", {"cell_types": ["a"], key: pre}, {"cell_types": ["a"], key: post})
    }
    network = build(labelled({"a": 5}, rules, a={"x": [0, 1, 2], "y": [0, 1, 2]}))
    assert pairs(network) == [(i, j) for i in range(3) for j in range(3) if i != j]


def with_labels(pre, post, **options):
    sides = {"cell_types": ["a"], "with_label": pre}, {"cell_types": ["b"], "with_label": post}
    own = {"x": [0], "y": [1], "z": [2]}
    return labelled({"a": 3, "b": 3}, {"r": rule("AllToAll", *sides, **options)}, a=own, b=own)


@pytest.mark.parametrize(
    ("pre", "post", "mix", "expected"),
    [
        (["x", "y"], ["z", "x"], False, [(0, 2), (1, 0)]),
        (["x", "y"], ["z", "x"], True, [(0, 0), (0, 2), (1, 0), (1, 2)]),
        ("x", ["y", "z"], False, [(0, 1), (0, 2)]),
        (["x", "z"], [], False, [(i, j) for i in (0, 2) for j in range(3)]),
    ],
)
def test_label_lists_pair_up_by_position_or_mix(pre, post, mix, expected):
    assert pairs(build(with_labels(pre, post, mix_labels=mix))) == expected


def test_label_lists_of_unequal_length_and_unknown_labels_are_errors():
    with pytest.raises(innervate.ConfigurationError, match="mix_labels"):
        innervate.check(with_labels(["x", "y"], ["x", "y", "z"]))
    with pytest.raises(ConnectivityError, match=r"no a cell has the label 'xx'.*x, y, z"):
        build(with_labels("xx", "y"))


def test_rules_run_after_what_they_read():
    reader = rule("AllToAll", {"cell_types": ["a"], "kind": "connected", "sets": ["late"]})
    rules = {"r": reader, "s": rule("AllToAll", depends_on="r"), "late": rule("OneToOne")}
    plan = innervate.check(model({"a": 4, "b": 2}, rules))
    assert [each.name for each in plan.rules] == ["late", "r", "s"]


def test_a_job_cannot_change_cells():
    @config.node
    class Meddles(ConnectionStrategy):
        def connect(self, pre, post):
            post.placement[0].label("x", [0])

    with pytest.raises(ConnectivityError, match="in `prepare`"):
        build(model({"a": 1, "b": 1}, {"r": rule(Meddles)}))


def test_the_expected_pairs_of_two_boxes_match_a_count():
    rng = np.random.default_rng(0)
    a, b = (
        Extent(2000, np.zeros(3), np.array([100, 50, 0])),
        Extent(1000, np.full(3, -20), np.full(3, 70)),
    )
    sources, targets = (rng.uniform(each.low, each.high, (each.count, 3)) for each in (a, b))
    reach = [30, np.inf, 45]
    count = (np.abs(sources[:, None] - targets) <= reach).all(axis=2).sum()
    assert a.pairs_within(b, reach) == pytest.approx(count, rel=0.08)


@pytest.mark.parametrize("name", ["cerebellum", "cerebellum-detailed", "balanced-network"])
def test_check_estimates_a_bundled_model_within_a_factor_of_two(name):
    plan, network = innervate.check(name), innervate.build(name, "n.h5", seed=1)
    assert plan.cells == {cells.name: len(cells) for cells in network.get_placement_sets()}
    assert 0.5 < plan.synapses / sum(map(len, network.get_connectivity_sets())) < 2
    assert 0.5 < plan.disk / Path("n.h5").stat().st_size < 2
