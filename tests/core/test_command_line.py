import json
import os
import pty
import subprocess
from pathlib import Path

import pytest

from support import cli, command, model, rule


@pytest.fixture(autouse=True)
def _model_file():
    Path("m.json").write_text(json.dumps(model({"a": 4, "b": 2}, {"[r]": rule("AllToAll")})))


def test_build_prints_its_table_to_stdout_and_the_rest_to_stderr():
    result = cli("build", "m.json", "--set", "cell_types.a.spatial.count=6")
    assert ["[r]", "12", "6.0", "2.0"] in [line.split() for line in result.stdout.splitlines()]
    assert "connect [r]" in result.stderr
    info = json.loads(cli("info", "m.h5", "--json").stdout)
    assert f"using seed {info['seed']}" in result.stderr
    assert info["cell_types"]["a"]["count"] == 6
    assert {"pre": "a", "post": "b", "synapses": 12, "pairs": 12}.items() <= info["connectivity"][
        "[r]"
    ].items()
    assert cli("info", "m.h5").stdout == result.stdout


def test_a_terminal_gets_a_progress_bar():
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        command("build", "m.json"),
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        env=environment,
        check=True,
    )
    assert b"%" in os.read(reader, 1 << 16)


def test_the_first_run_says_why_it_waits_and_the_second_does_not_wait():
    cache = {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
    said = [
        "compiling kernels" in cli("build", "m.json", "--fresh", env=cache).stderr for _ in range(2)
    ]
    assert said == [True, False]


def test_check_shows_the_plan_and_writes_nothing():
    output = cli("check", "m.json").stdout
    assert "builtin:AllToAll" in output
    assert "6 cells, about 8 synapses" in output
    assert os.listdir() == ["m.json"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["build", "gone.yaml"], "no file or bundled model"),
        (["build", "m.json", "--workers", "0"], "at least 1"),
        (["build", "m.json", "--set", "network"], "dotted.path=value"),
        (["build", "m.json", "--set", "network.xx=3"], "--set network.xx: unknown key"),
        (["build", "m.json", "--executor", "task"], "Did you mean 'dask'"),
        (["build", "m.json", "-o", "m.json/n.h5"], "cannot be written"),
        (["info", "m.json"], "not an Innervate network"),
        (["convert", "m.json", "-o", "m.xml"], ".yaml, .json or .toml"),
        (["plugins", "AllToAl"], "Did you mean 'AllToAll'"),
        (["new-plugin", "../x"], "cannot name a package"),
    ],
)
def test_a_mistake_is_a_message(arguments, message):
    assert message in cli(*arguments, ok=False).stderr


def test_debug_shows_the_traceback_wherever_it_stands():
    for arguments in (["--debug", "info", "gone"], ["info", "gone", "--debug"]):
        assert "Traceback" in cli(*arguments, ok=False).stderr


def test_plugins_lists_them_and_shows_a_strategys_options():
    assert "ConnectomePFPurkinje" in cli("plugins").stdout
    assert "indegree (required)" in cli("plugins", "FixedIndegree").stdout
    (component,) = json.loads(cli("plugins", "bsb.connectivity.AllToAll", "--json").stdout)[
        "components"
    ]
    assert [(option["name"], option["default"]) for option in component["options"]] == [
        ("affinity", 1)
    ]
