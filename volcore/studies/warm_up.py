"""Compile kernels and compute the first view before anyone asks for them."""

import subprocess
import sys
import threading

from volcore.base.work import each_portion, thread_count
from volcore.covariance import dcc_kernels
from volcore.covariance.dynamics.engle import Engle
from volcore.covariance.second_stage import SecondStage
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.distributions import DISTRIBUTIONS
from volcore.studies.catalogue import MODELS
from volcore.studies.market import Market, Selection
from volcore.studies.settings import Settings
from volcore.studies.study import Study
from volcore.volatility.variances import VARIANCES


def compile_everything() -> None:
    study = Study(log_returns(load_sample()[["SP500", "WTI"]]).iloc[:205], Settings(window=200, horizon=2))
    jobs = [(study, name) for name in MODELS]
    jobs += [(study.changed(dist=dist), "dcc") for dist in DISTRIBUTIONS]
    jobs += [(study.changed(variance=variance), "garch") for variance in VARIANCES]
    each_portion(jobs, lambda job: job[0].run(job[1]), lambda job: job[0].model(job[1]).label)
    study.settings.margin.fit(study.portfolio).std_errors()


def head_start() -> None:
    """Work on the default view while the server starts and the browser loads."""

    def work() -> None:
        # One process compiles one kernel at a time, so a second takes those that are needed last.
        helper = None
        if thread_count() > 1 and not dcc_kernels.objective.on_disk:
            helper = subprocess.Popen([sys.executable, "-m", __name__], stdout=subprocess.DEVNULL)
        market = Market.sample("multi-asset")
        Study(market.returns(Selection(tuple(market.table), market.opening)), Settings()).run("dcc")
        if helper:
            helper.wait()

    threading.Thread(target=work, daemon=True).start()


if __name__ == "__main__":
    SecondStage(Engle(), DISTRIBUTIONS["t"], 2).problem()
