"""Compiled kernels on disk are never stale, and a damaged file costs only a compilation."""

import os
import subprocess
import sys

import pytest

from volcore.estimation.compiler.fingerprint import ingredients
from volcore.models.volatility import likelihood

pytestmark = pytest.mark.slow

HELPERS = """
from volcore.estimation.compiler import jit
OFFSET = {offset}

@jit.helper
def shifted(x):
    return {factor} * x + OFFSET
"""
KERNELS = """
from toy import helpers
from volcore.estimation.compiler import jit

@jit.entry
def run(x):
    return helpers.shifted(x)
"""
RUN = "from toy.kernels import run; print(run(1.0))"


@pytest.fixture
def toy(tmp_path):
    """A package whose kernel calls a helper as `module.f`, with a cache of its own."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").touch()
    (tmp_path / "toy/kernels.py").write_text(KERNELS)
    write_helpers(tmp_path, factor=2, offset=0)
    return tmp_path


def write_helpers(folder, **values):
    (folder / "toy/helpers.py").write_text(HELPERS.format(**values))


def printed(folder, code=RUN):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", code]
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def test_the_key_covers_helpers_and_constants_in_other_files():
    names = {name for name, _ in ingredients(likelihood.objective.function)}
    assert {
        "volcore.estimation.compiler.vector_math.log",
        "volcore.models.volatility.likelihood.VARIANCE",
    } <= names


def test_a_changed_helper_or_constant_is_compiled_even_if_it_changed_under_a_process(toy):
    update = f"open('toy/helpers.py', 'w').write({HELPERS.format(factor=7, offset=0)!r})"
    assert printed(toy, f"from toy.kernels import run; {update}; print(run(1.0))") == 2
    assert printed(toy) == 7
    write_helpers(toy, factor=7, offset=5)
    assert printed(toy) == 12


def test_a_damaged_cache_file_is_compiled_again(toy):
    printed(toy)
    for pattern, kept in [("*.nbi", 0), ("*.nbc", 100)]:
        (file,) = (toy / "cache").rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert printed(toy) == 2


def test_the_run_that_compiles_gives_the_figures_of_later_runs(tmp_path):
    # Short windows have flat likelihoods, which magnify a difference in rounding.
    code = (
        "import volcore as vc;"
        "returns = vc.log_returns(vc.load_sample()['SP500']).loc['2007':'2010'];"
        "print(vc.roll(vc.Garch(dist='t'), returns, 100).var().sum())"
    )
    assert printed(tmp_path, code) == printed(tmp_path, code)
