"""Kernels can be run as plain Python, or with every index checked. Both are chosen at import."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.kernel_cases import ESTIMATED, GIVEN

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
COMPILED = {"NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"}
PLAIN = COMPILED | {"NUMBA_DISABLE_JIT": "1"}
CHECKED = COMPILED | {"NUMBA_BOUNDSCHECK": "1"}


def python(*arguments, mode, typed=""):
    command = [sys.executable, "-B", "-W", "error::RuntimeWarning", *map(str, arguments)]
    folders = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": folders} | mode
    done = subprocess.run(command, env=environment, input=typed, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def script(folder, code):
    (folder / "toy.py").write_text(code)
    return folder / "toy.py"


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """The figures of every case, compiled and then in plain Python."""
    found = []
    for mode in (COMPILED, PLAIN):
        file = tmp_path_factory.mktemp("figures") / "cases.npz"
        python("-m", "tests.support.kernel_cases", file, mode=mode)
        with np.load(file) as saved:
            found.append(dict(saved))
    return found


def test_plain_python_gives_the_compiled_figures(both):
    compiled, plain = both
    for name in GIVEN | ESTIMATED:
        assert np.isfinite(compiled[name]).all(), name
        # The two round differently, and an optimiser then stops at a slightly different place.
        tolerance = 1e-9 if name in GIVEN else 1e-4
        np.testing.assert_allclose(
            plain[name], compiled[name], rtol=tolerance, atol=tolerance, err_msg=name
        )


ARITHMETIC = """
import math
from math import sqrt
import numpy as np
from volcore.estimation.compiler import vector_math
from volcore.estimation.compiler.jit import entry, helper

@helper
def nothing():
    return float(0)

@entry
def edges(zero, found):
    found[0] = 1.0 / zero
    found[1] = zero / nothing()
    found[2] = math.exp(1000.0 + zero)
    found[3] = math.log(zero)
    found[4] = math.log(zero - 1.0)
    found[5] = sqrt(zero - 1.0)
    found[6] = (zero - 2.0) ** 0.3
    found[7] = (zero + LATER) ** 2
    found[8] = math.lgamma(zero)
    found[9] = vector_math.exp(found[1])
    return found[0]

LATER = 1e200
found = np.zeros(10)
print(repr(edges(0.0, found)), *found)
try:
    math.log(0.0)
except ValueError:
    print("untouched")
"""


@pytest.mark.parametrize("mode", [COMPILED, PLAIN], ids=["compiled", "plain"])
def test_arithmetic_out_of_range_gives_inf_or_nan_within_kernels_only(mode, tmp_path):
    mode = mode | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = python(script(tmp_path, ARITHMETIC), mode=mode)
    assert printed == "inf inf nan inf -inf nan nan nan inf inf nan\nuntouched\n"


STEP = """
import volcore as vc
from volcore.estimation.compiler.jit import helper
from volcore.models.volatility.tape import RECURSION, VARIANCE, run
from volcore.models.volatility.variances import garch

@helper
def step(theta, tape, context, day):
    t, omega, shock, variance = day
    if t == 7:
        print(f"beta is {theta[2]}")
        breakpoint()
    return garch._step(theta, tape, context, day)

@RECURSION.kernel
def recursion(theta, tape, context, first, last):
    return run(garch._first_day, step, theta, tape, context, first, last)

garch.StandardGarch.recursion = recursion
returns = vc.log_returns(vc.load_sample()["SP500"])[:100]
vc.Garch().fix(returns, {"mu": 0, "omega": 0.1, "alpha": 0.1, "beta": 0.75}).volatility
"""


def test_a_variance_step_can_print_and_stop_at_a_breakpoint(tmp_path):
    commands = "p f'day {t}, {tape[VARIANCE, t - 1] == variance}'\nwhere\n" + "continue\n" * 10
    mode = PLAIN | {"PYTHONBREAKPOINT": "pdb.set_trace"}
    printed = python(script(tmp_path, STEP), mode=mode, typed=commands)
    assert "beta is 0.75" in printed
    assert "day 7, True" in printed
    assert "variance = step(theta, tape, context, Day(t, omega, shock, variance))" in printed


OVERRUN = """
import numpy as np
from volcore.estimation.compiler.jit import VECTOR, WHOLE, Contract, entry, helper
from volcore.estimation.compiler.lanes import LANES, spread, store

WRITE = Contract(VECTOR, WHOLE)
call_write = WRITE.call

@helper
def write(row, day):
    row[day] = 1.0

@entry
def directly(row, day):
    write(row, day)

@WRITE.kernel
def inner(row, day):
    write(row, day)
    return 0.0

@entry
def outer(address, row, day):
    call_write(address, (row, day))

def by_address(row, day):
    outer(inner.address, row, day)

@entry
def in_lanes(row, day):
    store(row, day + 1 - LANES, spread(1.0))

for kernel in (directly, by_address, in_lanes):
    for day in (39, 40):
        memory = np.zeros(50)  # the row is its first 40, so an unchecked write harms nothing
        try:
            kernel(memory[:40], day)
            print("written" if memory[day] else "lost")
        except IndexError:
            print("refused" if not memory.any() else "too late")
"""


def test_bounds_checks_report_an_overrun_and_keep_their_own_cache(tmp_path):
    toy = script(tmp_path, OVERRUN)
    cache = tmp_path / "cache"

    def outcomes(mode):
        return python(toy, mode=mode | {"NUMBA_CACHE_DIR": str(cache)}).split()

    assert outcomes(COMPILED) == ["written", "written"] * 3
    unchecked = set(cache.iterdir())
    assert outcomes(CHECKED) == ["written", "refused"] * 3
    assert len(set(cache.iterdir()) - unchecked) == len(unchecked)
    assert outcomes(CHECKED) == ["written", "refused"] * 3  # read from disk
    assert outcomes(COMPILED) == ["written", "written"] * 3


def test_plain_python_reports_an_overrun(tmp_path):
    assert python(script(tmp_path, OVERRUN), mode=PLAIN).split() == ["written", "refused"] * 3
