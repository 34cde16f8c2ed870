import subprocess
import sys

from volcore.cli.commands import COMMANDS

HELP = """
import sys
from volcore.cli import main
try:
    main(["--help"])
finally:
    print(sorted({"numpy", "pandas", "numba", "streamlit"} & set(sys.modules)))
"""


def test_help_lists_every_command_without_loading_the_engine():
    shown = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True, check=True)
    assert all(name in shown.stdout for name in COMMANDS)
    assert shown.stdout.splitlines()[-1] == "[]"
