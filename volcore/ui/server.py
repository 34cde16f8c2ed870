"""Hand the process over to Streamlit."""

from collections.abc import Mapping
from pathlib import Path

from streamlit.web import cli


def run_server(script: Path, options: Mapping[str, object]) -> None:
    cli.main(["run", str(script), *(f"--{name}={value}" for name, value in options.items())], prog_name="volcore")
