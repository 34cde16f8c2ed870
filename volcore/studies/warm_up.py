"""Compile kernels and compute the first view before anyone asks for them."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from volcore.base.arrays import floats, ints
from volcore.base.jit import cache_folder
from volcore.base.turns import urgent
from volcore.base.work import each_portion, thread_count
from volcore.covariance import dcc_kernels
from volcore.covariance.dynamics.engle import Engle
from volcore.covariance.second_stage import SecondStage
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.distributions import DISTRIBUTIONS
from volcore.estimation.windows import Windows
from volcore.studies.catalogue import MODELS, RECOMMENDED
from volcore.studies.market import Market, Selection
from volcore.studies.settings import Settings
from volcore.studies.study import Study
from volcore.volatility.variances import VARIANCES


def compile_everything() -> None:
    study = Study(
        log_returns(load_sample()[["SP500", "WTI"]]).iloc[:205], Settings(window=200, horizon=2)
    )
    jobs = [(study, name) for name in MODELS]
    jobs += [(study.changed(dist=dist), "dcc") for dist in DISTRIBUTIONS]
    jobs += [(study, "dcc:copula=t")]
    jobs += [(study.changed(variance=variance), "garch") for variance in VARIANCES]
    each_portion(jobs, lambda job: job[0].run(job[1]), lambda job: job[0].model(job[1]).label)
    study.settings.margin.fit(study.portfolio).std_errors()


def _start_helper() -> subprocess.Popen[bytes]:
    """It imports this copy of Volcore, and nothing from the folder that the user is in."""
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        cwd=Path(__file__).resolve().parents[2],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache_folder().resolve())},
        stdout=subprocess.DEVNULL,
    )


def head_start() -> None:
    """Work on the default view's headline while the browser loads."""
    # One process compiles one kernel at a time, so a second takes a share.
    helper = None
    if thread_count() > 1 and not dcc_kernels.objective.on_disk:
        helper = _start_helper()
    market = Market.sample("multi-asset")
    returns = market.returns(Selection(tuple(market.table), market.opening))
    study = Study(returns, Settings())
    with urgent():
        study.risk(RECOMMENDED)
    study.risk("dcc")
    if helper:
        helper.wait()


def _compile_the_last_needed() -> None:
    returns = log_returns(load_sample()[["SP500", "WTI"]]).to_numpy().T
    pair, parts = Windows.of(returns[None]), Settings().margin._parts
    first = np.zeros(1, np.int64)
    SecondStage(Engle(), parts.dist, 2).elements(
        pair, floats([[0.02, 0.9, 8]]), ints([[1, 0]]), first, first
    )
    parts.filter(pair, parts.publish(parts.starts[:1], 1.0))


if __name__ == "__main__":
    _compile_the_last_needed()
