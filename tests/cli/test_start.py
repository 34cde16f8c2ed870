import subprocess
import sys

from volcore.cli.commands import COMMANDS
from volcore.models.covariance.dcc import kernels
from volcore.ui import warm_up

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


def test_the_first_launchs_helper_readies_the_kernels_of_the_default_view():
    warm_up._compile_the_default_models()
    assert kernels.element_paths.on_disk
    assert kernels.terms_kernel(8).on_disk
