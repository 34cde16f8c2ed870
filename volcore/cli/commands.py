"""The commands, each imported only when it is run: that takes a second, and a list needs none."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

COMMANDS = {
    "run": "Report on a fund with fresh prices, and record the day's figures.",
    "funds": "List the stored funds, with their VaR, limits and age of prices.",
    "explain": "Split the change in a fund's VaR into its causes.",
    "trade": "Find the smallest trade that meets a limit, or try one.",
    "score": "Backtest your own VaR forecasts.",
    "hedge": "Hedge one asset with another, and backtest the risk that is left.",
    "sweep": "Backtest across windows, with every cell scored on the same days.",
    "report": "Write a report to hand over.",
    "fit": "Fit a model once to all the dates.",
    "contest": "Score volatility forecasts out of sample, and test the winner's lead.",
    "backtest": "Forecast VaR day by day, and print the scorecard and the next day's risk.",
    "models": "List the models and their parts, each with when to use it.",
    "compile": "Compile every model now, so that nobody waits for it later.",
}
"""Each is the `command` of the module of its name."""


class _Imported(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        if name not in COMMANDS:
            raise KeyError(name)
        alone = typer.Typer(add_completion=False)
        alone.command(name)(import_module(f"volcore.cli.{name}").command)
        return typer.main.get_command(alone)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class Commands(TyperGroup):
    def __init__(self, **options: Any) -> None:
        options["commands"] = _Imported()
        super().__init__(**options)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        usual = self.commands
        self.commands = {name: TyperCommand(name, help=text) for name, text in COMMANDS.items()}
        try:
            super().format_help(ctx, formatter)
        finally:
            self.commands = usual
