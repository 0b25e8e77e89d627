"""The network file: writing it in any order, reading parts of it, and refusing broken ones."""

import json
import shutil
import tracemalloc
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import innervate
from innervate import AfterConnectivityHook, config
from innervate._storage import columns, sets, sorting
from innervate.connectivity import Synapses
from innervate.exceptions import StorageError, UnknownNameError
from support import ROOT, build, cli, digests, matrix, model, rows, rule


def stored(blocks, count=40, output="stored.h5"):
    @config.node
    class Write(AfterConnectivityHook):
        def postprocess(self):
            self.scaffold.add_synapses("r", "a", "b", blocks)

    source = model({"a": count, "b": count}, after_connectivity={"w": {"strategy": Write}})
    return innervate.build(source, output, seed=1, workers=2)


@given(
    st.integers(0, 2**32),
    st.lists(st.tuples(st.integers(0, 200), st.booleans()), max_size=8),
    st.booleans(),
)
def test_blocks_in_any_order_are_stored_sorted_with_their_columns(
    monkeypatch, seed, shapes, ordered
):
    monkeypatch.setattr(sets, "_HELD_ROWS", 64)
    monkeypatch.setattr(sorting, "SORT_ROWS", 100)
    rng = np.random.default_rng(seed)
    ids = rng.integers(0, 40, (sum(size for size, _ in shapes), 2))
    ids = ids[np.lexsort(ids.T)] if ordered else ids
    blocks, expected = [], []
    for size, weighted in shapes:
        own, weights = (
            ids[len(expected) :][:size],
            rng.integers(2, 99, size) if weighted else np.ones(size),
        )
        blocks.append(Synapses(*own.T, properties={"weight": weights} if weighted else {}))
        expected += [(i, j, w) for (i, j), w in zip(own.tolist(), weights, strict=True)]
    found = stored(blocks).get_connectivity_set("r")
    loaded = found.load_connections()
    actual = list(zip(loaded.pre, loaded.post, found.load_property("weight"), strict=True))
    assert actual == sorted(expected, key=lambda row: (row[1], row[0]))
    assert found.pairs == len({row[:2] for row in expected})


@pytest.fixture(scope="module")
def large():
    rules = {"r": rule("DistanceBased", decay={"dispersion": 45}, delay={"velocity": 1})}
    return build(model({"a": 6000, "b": 5000}, rules)).get_connectivity_set("r")


@given(st.lists(st.integers(0, 4999), max_size=30))
def test_inputs_and_outputs_of_some_cells_match_the_whole_set(large, cells):
    whole = large.load_connections()
    for part, ids in (
        (large.load_inputs(cells), whole.post),
        (large.load_outputs(cells), whole.pre),
    ):
        expected = whole.take(np.isin(ids, cells)).to_dict()
        assert all(np.array_equal(part.to_dict()[name], expected[name]) for name in expected)


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.lists(st.integers(1, 150_000), min_size=1, max_size=5))
def test_the_stored_chunks_do_not_depend_on_the_blocks_and_plain_hdf5_reads_them(
    monkeypatch, seed, sizes
):
    monkeypatch.setattr(sets, "_HELD_ROWS", 1000)
    monkeypatch.setattr(columns, "_GROUP_ROWS", 1 << 16)
    rng = np.random.default_rng(seed)
    whole = Synapses(
        *rng.integers(0, 400, (2, sum(sizes))), properties={"tau": rng.random(sum(sizes))}
    ).sorted()
    edges = np.cumsum([0, *sizes])
    cut = stored([whole.take(slice(*each)) for each in pairwise(edges)], 400, "cut.h5")
    assert digests(cut) == digests(stored([whole], 400))
    assert np.array_equal(
        cut.get_connectivity_set("r").load_property("tau"), whole.properties["tau"]
    )
    with h5py.File("cut.h5") as file:
        group = file["connectivity/r"]
        assert np.array_equal(group["pre"][:], whole.pre)
        assert np.array_equal(group["tau"][:], whole.properties["tau"])
        assert np.array_equal(np.repeat(np.arange(400), group["counts"][:]), whole.post)


def test_rows_that_a_step_replaced_take_no_room():
    source = model(
        {"a": 2000, "b": 2000}, {"r": rule("AllToAll", affinity=0.3, delay={"velocity": 3})}
    )
    prune = {"p": {"strategy": "Prune", "connections": ["r"], "fraction": 0.1}}
    innervate.build(source, "all.h5", seed=1)
    innervate.build(source | {"after_connectivity": prune}, "pruned.h5", seed=1)
    assert Path("pruned.h5").stat().st_size < 0.2 * Path("all.h5").stat().st_size


def test_reading_a_few_cells_or_the_summary_does_not_load_the_set():
    network = build(model({"a": 3000, "b": 3000}, {"r": rule("AllToAll")}))
    tracemalloc.start()
    found = network.get_connectivity_set("r")
    sizes = (
        len(found.load_inputs([5, 2999])),
        len(found.load_outputs([7])),
        network.summary()["connectivity"]["r"]["pairs"],
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sizes == (6000, 3000, 3000 * 3000)
    assert peak < 2_000_000


def test_blocks_cover_the_set_and_keep_a_cells_inputs_together(large):
    blocks = list(large.iter_blocks(100_000))
    assert len(blocks) > 5
    assert np.array_equal(np.concatenate([b.pre for b in blocks]), large.load_connections().pre)
    assert all(first.post[-1] < second.post[0] for first, second in pairwise(blocks))


@pytest.mark.parametrize(("cells", "indegree"), [(2000, 100), (100_000, 3)])
def test_a_point_to_point_set_takes_at_most_eight_bytes_per_synapse(cells, indegree):
    innervate.build(model({"a": cells}), "cells.h5", seed=1)
    innervate.build(
        model({"a": cells}, {"r": rule("FixedIndegree", "a", "a", indegree=indegree)}),
        "all.h5",
        seed=1,
    )
    assert Path("all.h5").stat().st_size - Path("cells.h5").stat().st_size <= 8 * cells * indegree


def test_the_views_of_a_set_agree():
    network = build(model({"a": 6, "b": 4}, {"r": rule("RadialProbabilistic", weight=2)}))
    found, loaded = network.get_connectivity_set("r"), rows(network)
    pre, post = loaded.all()
    assert pre.shape == (len(found), 3)
    assert (post[:, 1:] == -1).all()
    counts, weights = np.zeros((2, 6, 4))
    np.add.at(counts, (pre[:, 0], post[:, 0]), 1)
    np.add.at(weights, (pre[:, 0], post[:, 0]), loaded.properties["weight"])
    assert counts.max() == 2
    assert (matrix(network) == counts).all()
    assert (found.to_sparse("weight").toarray() == weights).all()
    pytest.importorskip("pandas")
    pytest.importorskip("networkx")
    assert found.to_pandas().groupby("pre").weight.sum().to_dict() == {
        i: w for i, w in enumerate(weights.sum(axis=1)) if counts[i].any()
    }
    graph = found.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (10, len(found))
    assert graph.in_degree(("b", 0), weight="weight") == weights[:, 0].sum()


def test_an_unknown_name_lists_the_known_ones():
    network = build(model({"a": 1, "b": 1}, {"wiring": rule("AllToAll")}))
    with pytest.raises(UnknownNameError, match="Did you mean 'wiring'"):
        network.get_connectivity_set("wirng")
    with pytest.raises(StorageError, match="read-only"):
        network.get_placement_set("a").label("x", [0])


@pytest.mark.parametrize("name", ["<b>x</b>", "a/b", "=1+1", "..", ".", "%2F", "größe µ"])
def test_any_name_comes_back_as_it_was(name):
    side = {"cell_types": [name]}
    network = build(model({name: 2, "a": 1}, {name: rule("AllToAll", side, side)}))
    assert list(network.cell_types) == [name, "a"]
    assert network.summary()["connectivity"][name]["synapses"] == 2
    assert "<b>x" not in network._repr_html_()


def test_an_open_network_outlives_a_rebuild():
    first = innervate.build(model({"a": 2}), "n.h5", seed=1)
    with innervate.build(model({"a": 3}), "n.h5") as second:
        assert [len(each.get_placement_set("a").load_positions()) for each in (first, second)] == [
            2,
            3,
        ]
    with pytest.raises(StorageError, match="closed"):
        second.get_placement_sets()[0].cell_type.spatial  # noqa: B018


@pytest.fixture
def file():
    innervate.build(model({"a": 50, "b": 50}, {"r": rule("AllToAll")}), "n.h5", seed=1).close()
    return Path("n.h5")


def test_broken_files_get_a_clear_error(file):
    Path("cut.h5").write_bytes(file.read_bytes()[:-2000])
    Path("text.h5").write_text("hello")
    h5py.File("foreign.h5", "w").close()
    with h5py.File(shutil.copy(file, "newer.h5"), "r+") as newer:
        newer.attrs["format_version"] = 99
    messages = {
        "cut": "truncated or damaged",
        "text": "not an Innervate network",
        "foreign": "not an Innervate network",
        "newer": "format version 99.*Upgrade",
        "gone": "No such file",
    }
    for name, message in messages.items():
        with pytest.raises(StorageError, match=f"{name}.h5.*{message}"):
            innervate.from_storage(f"{name}.h5")


def test_a_link_to_another_file_is_not_followed(file):
    with h5py.File(shutil.copy(file, "linked.h5"), "r+") as linked:
        del linked["cells/a/positions"]
        linked["cells/a/positions"] = h5py.ExternalLink(str(file.resolve()), "cells/b/positions")
    with pytest.raises(StorageError, match="damaged"):
        innervate.from_storage("linked.h5").get_placement_set("a")


def test_opening_a_file_needs_no_plugin_and_imports_nothing_it_names():
    Path("mine.py").write_text("from innervate_builtin import AllToAll as Rule\nopen('ran', 'w')")
    network = innervate.build(model({"a": 2, "b": 2}, {"r": rule("mine.Rule")}), "n.h5", seed=7)
    Path("ran").unlink()
    info = json.loads(cli("info", "n.h5", "--json", env={"INNERVATE_BLOCK_PLUGINS": "*"}).stdout)
    assert info["connectivity"]["r"]["digest"] == digests(network)["r"]
    assert not Path("ran").exists()
    assert network.model["connectivity"]["r"]["strategy"] == "mine.Rule"
    assert network.model["rng"] == {"seed": 7}
    assert "builtin" in network.plugins


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_of_each_format_version_opens_whole(version):
    """Every later release must pass this with the files as they are. Never build them again."""
    network = innervate.from_storage(ROOT / f"tests/data/format-{version}.h5")
    assert (network.name, network.seed) == (f"Format {version}", 1)
    assert network.summary()["format_version"] == version
    sources, found = network.get_placement_set("a/b"), network.get_connectivity_set("touch")
    assert sources.load_positions().tolist() == [[0, 0, 0], [30, 0, 0], [60, 0, 0]]
    assert sources.get_labelled("right").tolist() == [2]
    assert sources.load_polarity().tolist() == [-1, -1, -1]
    assert [shape.name for shape in sources.load_morphologies()] == ["basket", "stellate", "basket"]
    assert network.get_morphology("basket").labels == ["axon", "dendrites", "soma"]
    assert network.get_placement_set("target").is_rotated
    assert len(network.get_connectivity_set("empty")) == 0
    assert len(found) == 2 * found.pairs > 0
    assert set(found.load_property("weight")) == {-0.5}
    assert set(found.load_property("delay")) == {2}
    assert len(found.load_outputs([0])) + len(found.load_outputs([1, 2])) == len(found)
    assert np.linalg.norm(np.subtract(*found.locate()), axis=1).max() <= 5 + 2 * 3


def test_many_ids_of_a_view_are_looked_up_as_few_are():
    view = build(model({"a": 50})).get_placement_set("a").subset([3, 7, 8, 40])
    cells = np.random.default_rng(0).integers(0, 4, 300_000, np.int32)
    cells[-1] = -2
    assert np.array_equal(view.load_ids(cells), np.array([3, 7, 8, 40])[cells])
    cells[-1] = 4
    with pytest.raises(IndexError):
        view.load_ids(cells)
