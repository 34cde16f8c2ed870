"""Compile every kernel ahead of its first use."""

from volcore.base.work import each_portion
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.distributions import DISTRIBUTIONS
from volcore.studies.catalogue import MODELS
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
