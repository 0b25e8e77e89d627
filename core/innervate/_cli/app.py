"""The `innervate` command. Each command imports what it needs, which keeps `--help` quick."""

import gc
import logging
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import innervate
from innervate._cli import display
from innervate.exceptions import InnervateError

app = typer.Typer(
    help="Place neurons and wire them by the rules in a model file.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A file or a bundled model's name.")
]
NetworkFile = Annotated[Path, typer.Argument(metavar="FILE", help="A network file.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Edit the model as written; repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _output(text: str) -> Any:
    return typer.Option("--output", "-o", help=text)


def _overrides(settings: list[str] | None) -> dict[str, Any]:
    from innervate._model.overrides import parse_overrides

    return parse_overrides(settings or [])


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"innervate {innervate.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show an error's traceback.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Declares the options for the help text; `main` takes --debug from anywhere on the line."""


@app.command()
def build(
    model: ModelName,
    output: Annotated[Path | None, _output("The network file.")] = None,
    seed: Annotated[int | None, typer.Option(help="Overrides the model's seed.")] = None,
    workers: Annotated[int | None, typer.Option(help="By default, one per core.")] = None,
    settings: Settings = None,
    executor: Annotated[
        str | None, typer.Option(help="threads (the default), processes, dask or mpi.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Redo unchanged steps too.")] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite an output that is not a network of ours.")
    ] = False,
    ignore_limits: Annotated[
        bool, typer.Option("--ignore-limits", help="Start even if the model looks too large.")
    ] = False,
) -> None:
    """Build a model into a network file."""
    with innervate.build(
        model,
        output,
        seed=seed,
        workers=workers,
        overrides=_overrides(settings),
        executor=executor,
        scheduler=scheduler,
        fresh=fresh,
        force=force,
        ignore_limits=ignore_limits,
        progress=True,
    ) as network:
        if network.reused:
            print(f"reused, as unchanged: {', '.join(network.reused)}", file=sys.stderr)
        display.print_summary(network.summary(), network.path)


@app.command()
def check(
    model: ModelName,
    settings: Settings = None,
    ignore_limits: Annotated[
        bool, typer.Option("--ignore-limits", help="Accept a model too large for this machine.")
    ] = False,
) -> None:
    """Validate a model, and show its plan and expected size."""
    from innervate._build.plan import refuse_if_too_large

    plan = innervate.check(model, overrides=_overrides(settings))
    refuse_if_too_large(plan, Path("network.h5"), ignore_limits)
    display.print_plan(plan)


@app.command()
def convert(
    model: ModelName,
    output: Annotated[Path, _output("A .yaml, .json or .toml file.")],
    settings: Settings = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the output.")] = False,
) -> None:
    """Write a model in the native layout, or copy out a bundled one."""
    innervate.convert(model, output, overrides=_overrides(settings), force=force)
    print(output)


@app.command()
def info(file: NetworkFile, as_json: AsJson = False) -> None:
    """Summarise a network file."""
    with innervate.from_storage(file) as network:
        if as_json:
            display.print_json(network.summary())
        else:
            display.print_summary(network.summary(), file)


@app.command()
def plugins(
    name: Annotated[str | None, typer.Argument(help="A plugin or one of its components.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the installed plugins, or show one component's options."""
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
def new_plugin(name: Annotated[str, typer.Argument(help="The package's name.")]) -> None:
    """Write ./NAME, an installable plugin with a strategy and its test."""
    from innervate._cli.new_plugin import write_plugin

    print(f"Wrote {write_plugin(name)}. Install it with: pip install -e ./{name}")


@app.command()
def export(
    file: NetworkFile,
    to: Annotated[str, typer.Option(help="sonata, csv, or a plugin's format.")],
    output: Annotated[Path, _output("The folder to write.")],
) -> None:
    """Write a network in another format."""
    with innervate.from_storage(file) as network:
        network.export(to, output)
    print(output)


@app.command()
def report(
    file: NetworkFile, output: Annotated[Path, _output("The page to write.")] = Path("report.html")
) -> None:
    """Write one self-contained HTML page about a network."""
    export(file, "report", output)


class _NoteHandler(logging.Handler):
    """Looks standard error up each time, since the progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    """Run the command line. A user's mistake ends in a message, not a traceback."""
    arguments = [each for each in sys.argv[1:] if each != "--debug"]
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
        app(arguments, prog_name="innervate")
    except InnervateError as error:
        if "--debug" in sys.argv:
            raise
        sys.exit(f"error: {error}")
    finally:
        gc.freeze()
