"""The `volcore` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from volcore.cli.commands import Commands
from volcore.cli.messages import complain, warn
from volcore.cli.serve import serve
from volcore.utils.errors import InputError
from volcore.utils.notices import SCALE, listening
from volcore.utils.version import __version__

app = typer.Typer(cls=Commands, add_completion=False, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
    address: Annotated[
        str,
        typer.Option(
            help="The address to listen on. There is no log-in, so anyone who can reach it can use "
            "the dashboard."
        ),
    ] = "127.0.0.1",
    host_name: Annotated[
        list[str] | None,
        typer.Option(
            envvar="VOLCORE_HOST_NAMES",
            help="A host name that browsers use to reach the dashboard, such as a proxy's. "
            "Repeatable.",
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
        serve(address, port, host_name or [], study, browser=browser)


def main(arguments: list[str] | None = None) -> None:
    try:
        with listening(warn, settled=[SCALE]):
            app(arguments, prog_name="volcore")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
