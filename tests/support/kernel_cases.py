"""Small cases that between them reach every family of kernels.

Run as a module, it writes their figures to the file named, for comparison with another process's.
"""

import sys

import numpy as np
import pandas as pd

import volcore as vc
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast import draws
from volcore.models.volatility.means import MEANS
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.notices import muted

DAYS = 100
PAIR = vc.log_returns(vc.load_sample("multi-asset"))[["SP500", "WTI"]].loc["2008-06":][: DAYS + 1]
SERIES = PAIR["WTI"]


def at_given_parameters(model):
    spec = model.specification
    # Off the start, whose zeros would hide the terms that they multiply.
    x = 0.98 * spec.starts[0] + 0.002
    params = dict(zip(spec.labels, spec.publish(x[None], np.ones(1))[0], strict=True))
    fit = model.fix(SERIES, params)
    gradient = fit.likelihood().gradient(fit.coordinates)
    return [fit.loglik, gradient, fit.volatility, fit.forecast(3), fit.simulate(5, seed=1)]


def fitted(model, data):
    fit = model.fit(data)
    return [fit.loglik, fit.params]


def garch_fit():
    fit = vc.Garch(dist="t").fit(SERIES)
    return [fit.loglik, fit.params, fit.std_errors()]


def over_two_days(model, data):
    run = vc.roll(model, data, DAYS - 1, horizon=2)
    return [run.var(0.95), run.next_day.var(0.95)]


MARGINS = [vc.Garch(variance, "t") for variance in VARIANCES]
MARGINS += [vc.Garch(dist=dist) for dist in DISTRIBUTIONS]
MARGINS += [vc.Garch(mean=mean) for mean in MEANS]
MARGINS += [vc.Garch(order=(2, 2)), vc.Garch(order=(1, 3))]
GIVEN = {model.label: lambda model=model: at_given_parameters(model) for model in MARGINS}


def bond_and_option():
    bond = {"asset": "Bond", "kind": "bond", "units": 1e4, "coupon": 3, "maturity": "2011-05-15"}
    put = {"asset": "Put", "kind": "option", "units": 1, "underlying": "SP500", "right": "put"}
    put |= {"strike": 900, "expiry": "2009-03-20", "volatility": 40, "multiplier": 10}
    prices = vc.load_sample()[["SP500"]].loc["2008-06":].dropna()[: DAYS + 2]
    with muted():
        return vc.Portfolio(pd.DataFrame([bond, put]), prices, "USD", curves="download")


RANKS = PAIR.rank() / (len(PAIR) + 1)
ESTIMATED = {
    "garch": garch_fit,
    "warm starts": lambda: [vc.roll(vc.Garch(), SERIES, DAYS - 5).var()],
    "dcc": lambda: fitted(vc.Dcc(), PAIR),
    "asymmetric dcc": lambda: fitted(vc.Dcc(dynamics="asymmetric"), PAIR),
    "bekk": lambda: fitted(vc.Bekk("scalar"), PAIR),
    "copula": lambda: fitted(vc.Copula("clayton"), RANKS),
    "score-driven copula": lambda: fitted(vc.Copula("gaussian", law="score"), RANKS),
    "caviar": lambda: [vc.Caviar(level=0.9).fit(SERIES).loss],
    "dcc paths": lambda: over_two_days(vc.Dcc(), PAIR),
    "bekk paths": lambda: over_two_days(vc.Bekk("scalar"), PAIR),
    "copula paths": lambda: over_two_days(vc.CopulaGarch(vc.Garch(), vc.Copula("clayton")), PAIR),
    "repricing": lambda: over_two_days(vc.Recommended(), bond_and_option()),
    "garch paths": lambda: over_two_days(vc.Garch(), SERIES),
}


def figures(case):
    return np.concatenate([np.ravel(part) for part in case()]).astype(float)


if __name__ == "__main__":
    draws.PAST_PATHS = {2: 256}  # plain Python would take minutes over the usual numbers
    draws.MAX_PATHS = 256
    np.savez(sys.argv[1], **{name: figures(case) for name, case in (GIVEN | ESTIMATED).items()})
