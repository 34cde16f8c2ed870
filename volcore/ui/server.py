"""Hand the process over to Streamlit."""

from collections.abc import Mapping
from pathlib import Path

from streamlit import delta_generator
from streamlit.web import cli


def run_server(script: Path, options: Mapping[str, object]) -> None:
    # Or the first page would spend 0.3 s searching every module's source to learn that this is no
    # REPL.
    delta_generator._use_warning_has_been_displayed = True
    cli.main(
        ["run", str(script), *(f"--{name}={value}" for name, value in options.items())],
        prog_name="volcore",
    )
