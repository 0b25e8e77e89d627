"""Building again redoes only what changed, and always equals a fresh build."""

import json
from pathlib import Path

import h5py
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import innervate
from support import build, cli, digests, model, positions, rule, write_swc

MINE = """\
import numpy as np
from innervate import ConnectionStrategy
from limits import STEP

class Rule(ConnectionStrategy):
    def connect(self, pre, post):
        others = len(self.scaffold.get_placement_set("c"))
        targets = np.arange(0, min(len(post), others), STEP)
        self.connect_cells(pre, post, targets * 0, targets)
"""


def circuit():
    taking_part = {"cell_types": ["b"], "kind": "connected", "sets": ["ab"]}
    rules = {
        "ab": rule("DistanceBased", decay={"dispersion": 30}),
        "bc": rule("AllToAll", taking_part, "c", affinity=0.5),
        "cc": rule("FixedIndegree", {"cell_types": ["c"], "labels": ["low"]}, "c", indegree=2),
    }
    packed = {"spatial": {"radius": 3}, "place": {"strategy": "ParticlePlacement"}}
    return model(
        {"a": 30, "b": 30, "c": 20},
        rules,
        types={"a": packed, "b": packed},
        after_placement={
            "zones": {"strategy": "LabelMicrozones", "cell_types": ["c"], "labels": ["low", "high"]}
        },
        after_connectivity={
            "prune": {"strategy": "Prune", "connections": ["bc"], "fraction": 0.5},
            "ac": {"strategy": "FuseConnectivity", "connections": ["ab", "bc"]},
        },
    )


def redone(source, **options):
    network = innervate.build(source, "n.h5", workers=1, **options)
    return {step["title"] for step in network._file.manifest["steps"]} - set(network.reused)


def test_building_twice_redoes_nothing_doubles_nothing_and_keeps_the_seed():
    first = innervate.build(circuit(), "n.h5")
    assert redone(circuit()) == set()
    again = innervate.from_storage("n.h5")
    assert (again.seed, digests(again)) == (first.seed, digests(first))
    assert len(redone(circuit(), fresh=True)) == 9
    assert digests(innervate.from_storage("n.h5")) == digests(first)
    assert [path.name for path in Path().iterdir()] == ["n.h5"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"cell_types.a.plotting.color": "red"}, []),
        ({"connectivity.cc.indegree": 3}, ["connect cc"]),
        ({"after_placement.zones.axis": 1}, ["after_placement zones", "connect cc"]),
        (
            {"connectivity.bc.affinity": 0.9},
            ["connect bc", "after_connectivity prune", "after_connectivity ac"],
        ),
        # The file holds only the pruned set, so its rule has to run again.
        (
            {"after_connectivity.prune.fraction": 0.9},
            ["connect bc", "after_connectivity prune", "after_connectivity ac"],
        ),
    ],
)
def test_only_the_change_and_what_depends_on_it_is_redone(change, expected):
    redone(circuit(), seed=1)
    assert redone(circuit(), overrides=change) == set(expected)


EDITS = st.fixed_dictionaries(
    {},
    optional={
        "rng.seed": st.integers(1, 2),
        "network.chunk_size": st.just(30),
        "partitions.box.dimensions.0": st.just(80),
        "cell_types.a.spatial.count": st.just(31),
        "cell_types.a.spatial.radius": st.just(2),
        "cell_types.a.polarity": st.just("inhibitory"),
        "cell_types.c.spatial.count": st.just(25),
        "after_placement.zones.axis": st.just(2),
        "connectivity.ab.decay.dispersion": st.just(40),
        "connectivity.bc.weight": st.just(2),
        "after_connectivity.prune.fraction": st.just(0.1),
        "after_connectivity.prune.connections": st.just(["cc"]),
    },
)


@settings(max_examples=12)
@given(st.lists(EDITS, min_size=2, max_size=4))
def test_an_incremental_build_equals_a_fresh_one(edits):
    source = circuit() | {"rng": {"seed": 1}}
    for overrides in edits:
        incremental = innervate.build(source, "n.h5", overrides=overrides)
        fresh = build(source, seed=None, overrides=overrides)
        assert digests(incremental) == digests(fresh)
        assert all((positions(incremental, t) == positions(fresh, t)).all() for t in "abc")


def test_editing_a_users_module_its_helper_or_what_it_reads_redoes_its_rule():
    source = model({"a": 1, "b": 12, "c": 12}, {"r": rule("mine.Rule"), "s": rule("AllToAll")})
    Path("mine.py").write_text(MINE)
    Path("limits.py").write_text("STEP = 1")

    def size():
        return len(innervate.from_storage("n.h5").get_connectivity_set("r"))

    redone(source, seed=1)
    assert (redone(source), size()) == (set(), 12)
    Path("limits.py").write_text("STEP = 2")
    assert (redone(source), size()) == ({"connect r"}, 6)
    Path("mine.py").write_text(MINE.replace("arange(0", "arange(4"))
    assert (redone(source), size()) == ({"connect r"}, 4)
    source["cell_types"]["c"]["spatial"]["count"] = 8
    assert (redone(source), size()) == ({"place c", "connect r"}, 2)


def test_editing_a_file_that_a_step_reads_redoes_it():
    shaped = {"spatial": {"morphologies": ["cell"]}}
    rules = {
        "r": rule("VoxelIntersection", "a", "a"),
        "s": rule("CsvImportConnectivity", "b", "b", source="s.csv"),
    }
    source = model({"a": 5, "b": 5}, rules, types={"a": shaped}, morphologies=["cell.swc"])

    def write(length, target):
        write_swc(Path("cell.swc"), [(1, 0, 0, 0, 1, -1), (2, length, 40, 40, 1, 1)])
        Path("s.csv").write_text(f"pre,post\n0,{target}\n")

    write(40, 1)
    redone(source, seed=1)
    write(50, 1)
    assert redone(source) == {"connect r"}
    write(50, 2)
    assert redone(source) == {"connect s"}


def test_a_class_made_in_a_function_or_notebook_is_always_redone():
    class Local(innervate.ConnectionStrategy):
        def connect(self, pre, post):
            self.connect_cells(pre, post, [0], [0])

    source = model({"a": 1, "b": 1}, {"r": rule(Local)})
    redone(source, seed=1)
    assert redone(source) == {"connect r"}


def test_a_damaged_set_is_not_taken_over():
    expected = digests(innervate.build(circuit(), "n.h5", seed=1))
    with h5py.File("n.h5", "r+") as file:
        file["connectivity/cc/pre"][0] = 19
    assert redone(circuit()) == {"connect cc"}
    assert digests(innervate.from_storage("n.h5")) == expected


def test_a_reused_step_repeats_its_notes():
    source = model({"a": 5, "b": 5}, {"r": rule("FixedIndegree", indegree=4, radius=1)})
    notes = [innervate.build(source, "n.h5", seed=1).notes for _ in range(2)]
    assert notes[0] == notes[1] == ["rule 'r': 5 cells had too few partners in reach and took all."]


def test_a_change_to_a_plugin_that_a_rule_builds_on_redoes_it():
    Path("elsewhere/innervate_parts").mkdir(parents=True)
    source = model({"a": 1, "b": 4, "c": 4}, {"r": rule("mine.Rule")})
    Path("m.json").write_text(json.dumps(source))
    Path("mine.py").write_text(MINE.replace("limits", "innervate_parts"))
    for step, size in ((1, 4), (2, 2)):
        Path("elsewhere/innervate_parts/__init__.py").write_text(f"STEP = {step}")
        cli("build", "m.json", env={"PYTHONPATH": "elsewhere", "PYTHONDONTWRITEBYTECODE": "1"})
        assert len(innervate.from_storage("m.h5").get_connectivity_set("r")) == size
