"""A plausible mistake gets a message, and never a raw traceback."""

import io
from types import SimpleNamespace

import pytest

import volcore as vc

FILE = "date,A\n2024-01-02,1\n2024-01-03,2\n"
MISTAKES = {
    "a path for prices": (lambda s: vc.log_returns("prices.csv"), "read_prices"),
    "a class for a model": (lambda s: vc.roll(vc.Garch, s.returns), "model"),
    "a fit for a model": (lambda s: vc.roll(s.fit, s.returns), "model"),
    "a model for a run": (lambda s: vc.score(vc.Garch()), "what roll returns"),
    "runs for scorecards": (lambda s: vc.rank({"A": s.run}), "score"),
    "unnamed parameters": (lambda s: vc.Garch().fix(s.returns, [0, 1, 0, 0]), "by name"),
    "no likelihood": (lambda s: vc.compare_fits([vc.Ewma()], s.returns), "no likelihood"),
    "a level in percent": (lambda s: s.run.to_frame(99), "0.99"),
    "both sides at once": (lambda s: s.run.var(0.99, ["long", "short"]), "side"),
    "a scenario for a name": (lambda s: s.run.next_day.stress({"WTI": -10}, 1), "one asset"),
    "a series for a name": (lambda s: s.run.correlation(s.returns["WTI"], "EUR"), "one asset"),
    "progress as a switch": (lambda s: vc.roll(vc.Sma(), s.returns, progress=True), "function"),
    "a list for a callback": (lambda s: vc.sweep([vc.Sma()], s.returns, on_row=[]), "function"),
    "a seed as text": (lambda s: s.fit.simulate(5, seed="1"), "seed"),
    "pandas' option": (lambda s: vc.read_prices(io.StringIO(FILE), sep=";"), "separator"),
    "a sheet by number": (lambda s: vc.read_prices(io.StringIO(FILE), sheet=0), "text"),
}


@pytest.fixture(scope="module")
def scene(trio):
    run = vc.roll(vc.Ewma(), trio)
    return SimpleNamespace(returns=trio, run=run, fit=vc.Garch().fit(trio["WTI"]))


@pytest.mark.parametrize(("call", "remedy"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_named(scene, call, remedy):
    with pytest.raises(vc.InputError, match=remedy):
        call(scene)


def test_one_value_will_do_for_a_list(scene):
    assert "var_95_long" in scene.run.to_frame(0.95)
    assert len(vc.sweep(vc.Ewma(), scene.returns, 250)) == 1
