"""The `innervate` command. Each command imports what it needs, which keeps `--help` quick."""

import gc
import logging
import os
import sys
from pathlib import Path
from typing import Any

import click

import innervate
from innervate._cli import display
from innervate.exceptions import InnervateError

_PATH = click.Path(path_type=Path)


def _overrides(context: click.Context, option: click.Parameter, given: Any) -> dict[str, Any]:
    from innervate._model.overrides import parse_overrides

    return parse_overrides(given)


_set = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="PATH=VALUE",
    callback=_overrides,
    help="Edit the model as written, by dotted path. Repeatable.",
)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_ignore_limits = click.option(
    "--ignore-limits", is_flag=True, help="Accept a model that looks too large for this machine."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(innervate.__version__, message="innervate %(version)s")
@click.option("--debug", is_flag=True, expose_value=False, help="Show an error's traceback.")
def app() -> None:
    """Place neurons and wire them by the rules in a model file."""


@app.command()
@click.argument("model")
@click.option("-o", "--output", type=_PATH, help="The network file.")
@click.option("--seed", type=int, help="Overrides the model's seed.")
@click.option("--workers", type=int, help="By default, one per core. A cluster brings its own.")
@_set
@click.option("--executor", metavar="NAME", help="threads (the default), processes, dask or mpi.")
@click.option("--scheduler", metavar="ADDRESS", help="A running Dask scheduler.")
@click.option("--fresh", is_flag=True, help="Redo unchanged steps too.")
@click.option("--force", is_flag=True, help="Overwrite an output that is not a network of ours.")
@_ignore_limits
def build(**options: Any) -> None:
    """Build MODEL, a file or a bundled model's name."""
    with innervate.build(**options, progress=True) as network:
        if network.reused:
            print(f"reused, as unchanged: {', '.join(network.reused)}", file=sys.stderr)
        display.print_summary(network.summary(), network.path)


@app.command()
@click.argument("model")
@_set
@_ignore_limits
def check(model: str, overrides: dict[str, Any], ignore_limits: bool) -> None:
    """Validate MODEL, and show its plan and expected size."""
    from innervate._build.plan import refuse_if_too_large

    plan = innervate.check(model, overrides=overrides)
    refuse_if_too_large(plan, Path("network.h5"), ignore_limits)
    display.print_plan(plan)


@app.command()
@click.argument("model")
@click.option("-o", "--output", type=_PATH, required=True, help="A .yaml, .json or .toml file.")
@_set
@click.option("--force", is_flag=True, help="Overwrite the output.")
def convert(**options: Any) -> None:
    """Write MODEL in the native layout, or copy out a bundled one."""
    innervate.convert(**options)
    print(options["output"])


@app.command()
@click.argument("file", type=_PATH)
@_json
def info(file: Path, as_json: bool) -> None:
    """Summarise a network FILE."""
    with innervate.from_storage(file) as network:
        if as_json:
            display.print_json(network.summary())
        else:
            display.print_summary(network.summary(), file)


@app.command()
@click.argument("name", required=False)
@_json
def plugins(name: str | None, as_json: bool) -> None:
    """List the plugins, or show the plugin or component NAME."""
    from innervate._plugins.catalogue import catalogue
    from innervate._plugins.registry import Registry

    (display.print_json if as_json else display.print_plugins)(catalogue(Registry(), name))


@app.command()
def schema() -> None:
    """Print a JSON Schema of model files, for editors."""
    from innervate._plugins.catalogue import json_schema
    from innervate._plugins.registry import Registry

    display.print_json(json_schema(Registry()))


@app.command("new-plugin")
@click.argument("name")
def new_plugin(name: str) -> None:
    """Write ./NAME, an installable plugin with a strategy and a test."""
    from innervate._cli.new_plugin import write_plugin

    print(f"Wrote {write_plugin(name)}. Install it with: pip install -e ./{name}")


@app.command()
@click.argument("file", type=_PATH)
@click.option("--to", required=True, metavar="FORMAT", help="sonata, csv, or a plugin's format.")
@click.option("-o", "--output", type=_PATH, required=True, help="The folder to write.")
def export(file: Path, to: str, output: Path) -> None:
    """Write a network FILE in another format."""
    with innervate.from_storage(file) as network:
        network.export(to, output)
    print(output)


@app.command()
@click.argument("file", type=_PATH)
@click.option("-o", "--output", type=_PATH, default="report.html", help="The page to write.")
@click.pass_context
def report(context: click.Context, file: Path, output: Path) -> None:
    """Write one self-contained HTML page about a network FILE."""
    context.invoke(export, file=file, to="report", output=output)


class _NoteHandler(logging.Handler):
    """Looks standard error up each time, since the progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    """Run the command line. A user's mistake ends in a message, not a traceback."""
    log = logging.getLogger("innervate")
    log.handlers, log.propagate = [_NoteHandler()], False
    # Jobs are the unit of parallelism; starting BLAS's own threads only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    # Arrays are freed by reference count. Looking for cycles as often as Python does by default,
    # and once more at exit, would take a fifth of a small build.
    gc.set_threshold(200_000)
    try:
        # --debug is accepted anywhere on the line, not only before the command.
        app([each for each in sys.argv[1:] if each != "--debug"], prog_name="innervate")
    except InnervateError as error:
        if "--debug" in sys.argv:
            raise
        sys.exit(f"error: {error}")
    finally:
        gc.freeze()
