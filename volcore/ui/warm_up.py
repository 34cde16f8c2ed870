"""Compile kernels and compute the first view before anyone asks for them."""

import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS, RECOMMENDED
from volcore.analysis.defaults import DEFAULT_SAMPLE, assemble
from volcore.analysis.fund import sample_holdings
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.data.market import MarketData
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.estimation.compiler.jit import cache_folder
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.estimation.maximise import compile_optimiser
from volcore.estimation.optimiser import track
from volcore.estimation.windows import Windows
from volcore.models.copula.families import FAMILIES
from volcore.models.covariance.dcc import kernels as dcc_kernels
from volcore.models.covariance.dcc.dynamics.engle import Engle
from volcore.models.covariance.dcc.second_stage import SecondStage
from volcore.models.covariance.dcc.small_group import MAX_UNROLLED
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.arrays import floats
from volcore.utils.priority import await_quiet, urgent
from volcore.utils.work import each_portion, thread_count

FIRST_PAGE_SECONDS = 1.5
"""Left to the browser, to draw it."""


def compile_everything() -> None:
    returns = log_returns(load_sample()[["SP500", "WTI"]]).iloc[:255]
    analysis = Analysis(MarketData(returns, holds_returns=True), Settings(window=250, horizon=2))
    jobs = [(analysis, name) for name in MODELS]
    jobs += [(analysis.changed(dist=dist), "dcc") for dist in DISTRIBUTIONS]
    jobs += [(analysis, "dcc:copula=t"), (analysis, "garch:mean=arma")]
    jobs += [(analysis, f"copula-{family}:law=score") for family in FAMILIES]
    jobs += [(analysis.changed(variance=variance), "garch") for variance in VARIANCES]
    jobs += [
        (analysis, "garch:mean=in-mean"),
        (analysis.changed(mean_regressors=("WTI",)), "garch"),
    ]
    fund = assemble(MarketData.sample(DEFAULT_SAMPLE), sample_holdings(), {"horizon": 2})
    jobs.append((fund.between(start=date(2016, 12, 1)), RECOMMENDED))
    each_portion(jobs, lambda job: Analysis.run(*job), lambda job: Analysis.label(*job))
    for size in range(2, MAX_UNROLLED + 2):
        _ = dcc_kernels.terms_kernel(size).address
    analysis.settings.margin.fit(analysis.series(None)).std_errors()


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
    # One process compiles one kernel at a time, so a second takes the models meanwhile.
    helper = _start_helper() if thread_count() > 1 and not track.on_disk else None
    if helper:
        compile_optimiser()
    analysis = assemble(MarketData.sample(DEFAULT_SAMPLE), holdings=None, given={})
    with urgent():  # the first page may be waiting for it, and must not hold it up
        analysis.risk(RECOMMENDED)
    if helper:
        helper.wait()
    # A first page from the disk needs no kernel, and the first change would wait for them all.
    await_quiet(FIRST_PAGE_SECONDS)
    few_days = MarketData(analysis.returns.iloc[-102:], holds_returns=True)
    Analysis(few_days, Settings(window=100)).runs([RECOMMENDED, "dcc"])


def _compile_the_default_models() -> None:
    """In the order in which the Overview needs them. A problem is made of compiled kernels."""
    for member in Spec.parse(RECOMMENDED, Settings()).members:
        _ = member.settings.margin.specification.problem
    _ = dcc_kernels.objective.address  # the server is busy with those before it
    returns = log_returns(load_sample())
    window = Windows.from_samples(returns.to_numpy().T[None])
    first = np.zeros(1, np.int64)
    stage = SecondStage(Engle(), DISTRIBUTIONS["t"], returns.shape[1])
    stage.elements(window, floats([[0.02, 0.9, 8]]), owners=first, days=first)


if __name__ == "__main__":
    _compile_the_default_models()
