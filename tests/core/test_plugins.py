"""Finding plugins, surviving broken ones, and the kit for their authors."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import innervate
from innervate import ConfigurationError, ConnectionStrategy, config
from innervate._plugins import registry
from innervate.testing import check_strategy
from innervate_builtin import Pairs
from support import build, cli, install_plugin, model, pairs, rule

GOOD = """
from innervate import ConnectionStrategy, hookimpl

class First(ConnectionStrategy):
    def connect(self, pre, post):
        self.connect_cells(pre, post, [0], [0])

@hookimpl
def innervate_connection_strategies():
    return [First]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, source):
        folder = tmp_path / f"site-{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        install_plugin(folder, name, source)
        monkeypatch.syspath_prepend(folder)

    return install


def using(strategy):
    return model({"a": 2, "b": 2}, {"r": rule(strategy)})


@pytest.mark.parametrize("name", ["First", "mine:First"])
def test_a_strangers_plugin_is_found_by_its_entry_point(install, name):
    install("mine", GOOD)
    network = build(using(name))
    assert (pairs(network), network.plugins["mine"]) == ([(0, 0)], "1.0")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_installed\n" + GOOD, "No module named 'not_installed'"),
        ("raise SystemExit(3)", "SystemExit"),
        (
            GOOD.replace("_strategies", "_strategy"),
            "Did you mean 'innervate_connection_strategies'",
        ),
        (GOOD.replace("@hookimpl\n", ""), "needs the decorator"),
        (GOOD.replace("[First]", "[dict]"), "is not a connection strategy"),
        (GOOD.replace("[First]", "1 / 0"), "ZeroDivisionError"),
        (GOOD.replace("strategies()", "strategies(surprise)"), "surprise"),
    ],
)
def test_a_broken_plugin_is_named_with_its_cause_and_leaves_the_others_working(
    install, source, cause
):
    install("mine", source)
    network = build(using("AllToAll"))
    assert len(pairs(network)) == 4
    assert "plugin 'mine' is broken" in network.notes[0]
    with pytest.raises(ConfigurationError, match=f"(?s)connectivity.r.*'mine' is broken.*{cause}"):
        build(using("First"))


def test_two_plugins_offering_one_name_is_an_error_that_shows_both(install):
    install("mine", GOOD.replace("[First]", "{'AllToAll': First}"))
    with pytest.raises(
        ConfigurationError, match=r"connectivity\.r.*'builtin:AllToAll' or 'mine:AllToAll'"
    ):
        build(using("AllToAll"))
    assert [len(pairs(build(using(f"{name}:AllToAll")))) for name in ("builtin", "mine")] == [4, 1]


def test_a_plugin_that_raises_is_named_with_rule_and_cause(install):
    install("mine", GOOD.replace("[0], [0]", "{}['oops']"))
    with pytest.raises(
        innervate.ConnectivityError, match=r"rule 'r' \(mine:First\): KeyError: 'oops'.*line 6"
    ):
        build(using("First"))


def test_with_the_cerebellum_blocked_the_rest_works_and_its_rules_are_named(monkeypatch):
    monkeypatch.setenv("INNERVATE_BLOCK_PLUGINS", "cerebellum")
    assert len(pairs(build(using("AllToAll")))) == 4
    with pytest.raises(
        ConfigurationError, match=r"'bsb.connectivity.ConnectomePFPurkinje'.*(matches|from): "
    ):
        build(using("bsb.connectivity.ConnectomePFPurkinje"))


def test_with_every_plugin_blocked_the_core_still_runs_a_users_strategy(monkeypatch):
    monkeypatch.setenv("INNERVATE_BLOCK_PLUGINS", "*")
    assert json.loads(cli("plugins", "--json").stdout)["plugins"] == {}
    assert len(check_strategy(Honest).get_connectivity_set("rule")) > 0


def test_a_class_is_registered_without_a_package_and_replaced_when_defined_again(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    for target in (0, 1):

        @innervate.register
        class Notebook(ConnectionStrategy):
            cell = config.attr(type=int, default=target)

            def connect(self, pre, post):
                self.connect_cells(pre, post, [0], [self.cell])

        assert pairs(build(using("Notebook"))) == [(0, target)]


def test_each_model_finds_the_module_in_its_own_folder():
    for target in (0, 1):
        Path(f"m{target}").mkdir()
        Path(f"m{target}/mine.py").write_text(GOOD.replace("[0], [0]", f"[0], [{target}]"))
        Path(f"m{target}/m.json").write_text(json.dumps(using("mine.First")))
    assert [pairs(build(f"m{target}/m.json")) for target in (0, 1, 0)] == [
        [(0, 0)],
        [(0, 1)],
        [(0, 0)],
    ]


def test_starting_and_checking_import_nothing_heavy():
    def loaded(code):
        output = subprocess.check_output(
            [sys.executable, "-c", f"import sys, innervate; {code}; print(*sys.modules)"]
        )
        return set(output.decode().split())

    assert not loaded("import innervate._cli.app") & {"numpy", "h5py", "pluggy"}
    assert not loaded("innervate.check('cerebellum-detailed')") & {"numba", "scipy"}


@config.node
class Honest(ConnectionStrategy):
    declared: float = 30

    def reach(self):
        return self.declared

    def connect(self, pre, post):
        found = Pairs.within(pre, post, 30)
        self.connect_cells(pre, post, found.i, self.targets(found.j))

    def targets(self, cells):
        return cells


class Unseeded(Honest):
    def targets(self, cells):
        return np.random.default_rng().permutation(cells)


class OffByOne(Honest):
    def targets(self, cells):
        return cells + 1


class OnTheSoma(Honest):
    def targets(self, cells):
        return np.column_stack([cells, cells * 0, cells * 0])


@pytest.mark.parametrize(
    ("strategy", "options", "message"),
    [
        (Honest, {"declared": 25}, "declares a reach"),
        (Unseeded, {}, "another result"),
        (OffByOne, {}, "out of range"),
        (
            OnTheSoma,
            {"postsynaptic": {"cell_types": ["post"], "morphology_labels": ["axon"]}},
            "is not on",
        ),
        ("AllToAll", {"affinity": 0}, "no synapse"),
    ],
)
def test_check_strategy_finds_each_kind_of_fault(strategy, options, message):
    with pytest.raises(AssertionError, match=message):
        check_strategy(strategy, options)
