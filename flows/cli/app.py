"""The `subplan` command."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ...tasks.errors import InputError, RunError
from ..running.terminal import err, printable
from .export_command import export
from .paper_commands import reproduce, whatif
from .pilot_command import pilot
from .plan_commands import backtest, check, demo, run
from .result_commands import explain, forget, report
from .serve_command import serve

app = typer.Typer(
    help="Which products to offer on subscription, to whom, how often and at what discount.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_PANELS = {
    "Everyday": (demo, check, run, report, explain, export),
    "Testing and going live": (backtest, pilot, serve, forget),
    "The paper's calculators, which read no orders": (whatif, reproduce),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"subplan {version('subplan')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """The options that come before a command."""


def main() -> None:
    # The matrices are small, and its waiting threads would take a core from DuckDB.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except (InputError, RunError) as error:
        err.print(f"Error: {printable(error)}", style="red", soft_wrap=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
