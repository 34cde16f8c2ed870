"""Every model and result works in another process, as a process pool needs on macOS and Windows."""

import pickle
import subprocess
import sys

import pandas as pd
import pytest

import volcore as vc
from tests.support.checks import WHOLE_DISTRIBUTIONS
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.places import APP_ROOT

USE = """
import pickle, sys
from pathlib import Path
given = pickle.loads(Path(sys.argv[1]).read_bytes())
found = {name: eval(use, {"it": it}) for name, (it, use) in given.items()}
Path(sys.argv[1]).write_bytes(pickle.dumps(found))
"""
OF_RUN = "[*it.var(0.9), it.next_day.es(0.995), *it.next_day.contributions()['var'], *it.pit]"


def used_objects(pair):
    """Each with an expression that reads numbers from it."""
    series = pair["SP500"]
    caviar = vc.Caviar("asymmetric")
    yield "CAViaR", (vc.roll(caviar, pair, 300), "[*it.var(), *it.var(0.99, 'short')]")
    yield "CAViaR, fitted", (caviar.fit(pair), "[it.loss, *it.std_errors()]")
    regressed = vc.Garch(mean="arma").fit(series, variance_regressors=pair[["WTI"]] ** 2)
    yield "regressors", (regressed, "[*it.forecast(5)['volatility'], it.loglik]")
    for name in WHOLE_DISTRIBUTIONS:
        model = Spec.parse(name, Settings()).model
        yield name, (vc.roll(model, pair, 300, refit_every=100), OF_RUN)
        if hasattr(model, "fit"):
            yield f"{name}, fitted", (model.fit(pair), "[it.loglik, *it.std_errors()]")
    for name in VARIANCES:
        use = "[*it.forecast(5)['volatility'], *it.simulate(9)['return'], *it.volatility]"
        yield f"{name} variance", (vc.Garch(name, "t").fit(series), use)
    book = vc.Portfolio.from_returns(pair, [1.5, -0.5])
    run = vc.roll(vc.Recommended(), book, 300, horizon=3, refit_every=100)
    yield "paths", (run, OF_RUN)
    yield "next day", (run.next_day, "[it.var(0.9), *it.stress('WTI', -5)['effect']]")
    yield "book", (book, "list(it.positions['exposure'])")
    yield "card", (vc.score(run, 0.9), "list(it.tests['p_value'])")
    yield "contest", (vc.contest([vc.Garch(), vc.Ewma()], series, 200, 50), "it.table().sum()")
    for name, result in {"run": run, "next day": run.next_day, "card": vc.score(run)}.items():
        yield f"{name}, printed", (result, "[repr(it)]")
    yield "break", (vc.break_test(vc.Garch(), series, series.index[170]), "[it.p_value]")
    yield "copula", (vc.Copula("t").fit(pair.rank() / 341), "[*it.path, *it.std_errors()]")


@pytest.mark.slow
def test_results_give_the_same_numbers_in_another_process(trio, tmp_path):
    given = dict(used_objects(trio[["SP500", "WTI"]].iloc[:340]))
    expected = {name: eval(use, {"it": it}) for name, (it, use) in given.items()}
    path = tmp_path / "objects"
    path.write_bytes(pickle.dumps(given))
    subprocess.run([sys.executable, "-c", USE, path], check=True, cwd=APP_ROOT)
    found = pickle.loads(path.read_bytes())
    for name, numbers in expected.items():
        pd.testing.assert_series_equal(pd.Series(found[name]), pd.Series(numbers), obj=name)
