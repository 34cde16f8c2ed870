"""The `volcore` command."""

import sys
from collections.abc import Collection
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from volcore.base.errors import InputError
from volcore.base.notices import SCALE, listening
from volcore.base.version import __version__
from volcore.cli.messages import complain
from volcore.cli.serve import serve

COMMANDS = {
    "run": "Report on a saved study with fresh prices, and log the day's figures.",
    "score": "Backtest your own VaR forecasts.",
    "hedge": "Hedge one asset with another, and backtest the risk that is left.",
    "sweep": "Backtest across windows, with every cell scored on the same days.",
    "report": "Write a report to hand over.",
    "fit": "Fit a model once to all the dates.",
    "contest": "Score volatility forecasts out of sample, and test the winner's lead.",
    "backtest": "Forecast VaR day by day, and print the scorecard and the next day's risk.",
    "compile": "Compile every model now, so that nobody waits for it later.",
}
"""Each is the `command` of the module of its name."""


def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    address: Annotated[
        str, typer.Option(help="The interface to listen on. Others have no log-in.")
    ] = "127.0.0.1",
    host_name: Annotated[
        list[str] | None,
        typer.Option(
            envvar="VOLCORE_HOST_NAMES",
            help="A name that browsers reach it by, such as a proxy's. Repeatable.",
        ),
    ] = None,
    study: Annotated[
        Path | None, typer.Option("--open", help="Open the dashboard on a saved study.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Value-at-Risk from GARCH-family, DCC and copula models.

    Without a command, serves the dashboard.
    """
    if version:
        typer.echo(f"volcore {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve(address, port, browser, host_name or [], study)


def _app(arguments: Collection[str]) -> typer.Typer:
    """A command takes a second to import, so those that are not named are only listed."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(dashboard)
    for name, summary in COMMANDS.items():
        command = import_module(f"{__name__}.{name}").command if name in arguments else lambda: None
        app.command(name, short_help=summary)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    app = _app(sys.argv[1:] if arguments is None else arguments)
    try:
        with listening(partial(complain, kind="Warning"), settled=[SCALE]):
            app(arguments, prog_name="volcore")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
