import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support.pages import (
    SMALL,
    answer,
    assert_presentable,
    errors,
    open_page,
    small_returns,
    table_with,
    unescaped,
    widget,
)
from volcore.analysis.contest import default_spans
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.ui.classroom.guided import GUIDES

T = vc.Garch(dist="t")


def questions(app):
    """Each prompt with its answer, having checked that none is open."""
    boxes = [box for box in app.main.expander if box.label.endswith("?")]
    assert not any(box.proto.expanded for box in boxes)
    return [(box.label, unescaped(box.markdown[0])) for box in boxes]


@pytest.mark.parametrize(
    "query",
    [
        *(
            {"lesson.dist": name, "lesson.log": "1"}
            for name, dist in DISTRIBUTIONS.items()
            if dist.parameters
        ),
        {"lesson": "simulator", "world.fit": "1"},
        *({"lesson": "window", "lesson.step": step} for step in "1234"),
        {"lesson": "power", "level": "50"},
        {"lesson": "power", "power.times": "1", "horizon": "20"},
        {"lesson.garch": "1", "series": "CHF"},
        {"lesson": "averaging", **SMALL},
        {"lesson": "averaging", "lesson.chart": "loss", "horizon": "5", "side": "short", **SMALL},
        {"lesson": "root"},
        {"lesson": "closes"},
        {"lesson": "put"},
        {"lesson": "put", "put.strike": "80", "put.days": "30", "put.horizon": "20", "level": "50"},
        {"lesson": "closes", "closes.second": "NASDAQ"},
        {"lesson": "root", "series": "CHF", "lesson.horizon": "60"},
    ],
    ids=str,
)
def test_every_lesson(query):
    app = open_page("Classroom", **query)
    assert_presentable(app)
    assert len(questions(app)) == 3


def dcc_beats_the_averages(app):
    book = vc.Portfolio.from_returns(vc.log_returns(vc.load_sample().loc["2009":]))
    cards = {m.label: vc.score(vc.roll(m, book)) for m in (vc.Sma(), vc.Ewma(), vc.Dcc(T))}
    assert [card.result for card in cards.values()] == ["fail", "fail", "pass"]
    assert answer(app) == "Yes. Of 3 models, only DCC (Student t) passes."
    shown = table_with(app, "Breaches")["Breaches"].astype(int)
    assert shown.to_dict() == {label: card.breaches for label, card in cards.items()}

    widget(app, "control:dist").set_value("normal").run()
    assert vc.score(vc.roll(vc.Dcc(), book)).result == "fail"
    assert answer(app).startswith("Not here.")


def the_tails_verdicts_are_the_contests(app):
    oil = vc.log_returns(vc.load_sample().loc["1999-01-04":"2006-06-30", "WTI"])
    models = [vc.Garch(dist=dist) for dist in ("normal", "t", "ged", "ht")]
    found = vc.contest({model.label: model for model in models}, oil, *default_spans(len(oil)))
    assert answer(app).startswith(f"For WTI, {found.verdict('mse')}")
    assert answer(app).endswith(found.verdict("qlike"))


def the_franc_changed_by_one_day(app):
    franc = vc.log_returns(vc.load_sample("major-currencies").loc["2011-09-07":"2018", "CHF"])
    before = franc[:"2015-01-14"]
    after = franc["2015-01-15":]
    assert answer(app).startswith("CHF behaves differently from 2015-01-15 on")
    assert f"was {before.std():.3g}% before and {after.std():.3g}% after" in answer(app)
    assert f"a move of {after.iloc[0]:.1f}% on the day itself" in answer(app)
    assert f"is {after.iloc[1:].std():.3g}%, so the usual level barely changed" in answer(app)


def the_renminbis_closest_follower_is_named(app):
    returns = vc.log_returns(vc.load_sample("asian-currencies").loc["2005-07-22":])
    run = vc.roll(vc.Dcc(T), returns)
    paths = pd.DataFrame({x: run.correlation("CNY", x) for x in returns.columns.drop("CNY")})
    late = paths.tail(len(paths) // 3).mean()
    most = f"{late.idxmax()} moved most with CNY (a mean correlation of {late.max():.2f})"
    assert f"{most} and {late.idxmin()} least ({late.min():.2f})" in answer(app)


def the_hedges_that_pass_are_counted(app):
    table = table_with(app, "Result")
    passing = table[table["Result"].str.contains("pass", case=False)]
    copulas = sum("copula" in label for label in passing.index)
    assert 1 < len(passing) < len(table) == 7
    assert answer(app) == (
        f"{copulas} of 4 copulas and {len(passing) - copulas} of 3 correlation models pass. Of "
        f"those, {passing['Quantile loss'].astype(float).idxmin()} has the lowest quantile loss."
    )
    pair = vc.log_returns(vc.load_sample().loc["2012":, ["NASDAQ", "SP500"]])
    book = vc.Portfolio.from_returns(pair, [1, 0])
    run = vc.roll(vc.Dcc(vc.Garch("gjr", "t", "ar1")), book, weights="hedge")
    assert int(table["Breaches"]["DCC"]) == vc.score(run).breaches


CONCLUSIONS = {
    "dcc": dcc_beats_the_averages,
    "tails": the_tails_verdicts_are_the_contests,
    "franc": the_franc_changed_by_one_day,
    "renminbi": the_renminbis_closest_follower_is_named,
    "hedge": the_hedges_that_pass_are_counted,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", GUIDES)
def test_one_click_runs_a_guided_study_to_its_conclusion(name):
    app = open_page("Classroom", lesson="studies", window="2500")
    app.button(key=f"study:{name}").click().run()
    assert_presentable(app)
    assert len(questions(app)) == 3
    assert widget(app, "control:window").value == 500
    CONCLUSIONS[name](app)


def test_the_lesson_on_tails_counts_the_real_falls():
    returns = small_returns()["SP500"]
    falls = (stats.zscore(returns) < -3).sum()
    assert answer(open_page("Classroom", **SMALL)).startswith(
        f"SP500 fell by more than 3σ on {falls} of {len(returns):,} days. "
        f"The normal expects {len(returns) * stats.norm.cdf(-3):.1f} such falls"
    )


@pytest.mark.parametrize(("day", "outcome"), [("2018-02-05", "a"), ("2018-02-06", "no")])
def test_the_lesson_on_one_window_tells_a_breach_from_none(day, outcome):
    app = open_page(
        "Classroom", **SMALL, lesson="window", **{"lesson.step": "4", "lesson.day": day}
    )
    assert f"The return was {small_returns()['SP500'][day]:+.2f}%: {outcome} breach" in answer(app)


@pytest.mark.parametrize("times", [1, 3])
def test_the_chance_of_passing_is_the_binomial_one(times):
    accepted = np.arange(1, 7)  # by Kupiec's test, of 250 days at 99%
    chance = stats.binom.pmf(accepted, 250, times / 100).sum()
    app = open_page("Classroom", lesson="power", **{"power.times": str(times)})
    assert f"breached on {times}% of days passes {chance:.0%} of 250-day" in answer(app)


def test_no_corner_of_the_simulators_sliders_is_an_error():
    app = open_page("Classroom", lesson="simulator")
    for reacting, lasting in itertools.product(("min", "max"), repeat=2):
        for slider in app.main.slider:
            end = lasting if "ersistence" in slider.label else reacting
            slider.set_value(getattr(slider, end))
        assert_presentable(app.run())


def test_the_answers_follow_the_page():
    def answers(**query):
        return [answer for _, answer in questions(open_page("Classroom", lesson="power", **query))]

    assert "It should expect 5.0, where a correct one expects 2.5." in answers()[0]
    longer = answers(**{"power.days": "1000"})
    assert "It should expect 20.0, where a correct one expects 10.0." in longer[0]


def test_an_average_needs_two_members():
    app = open_page("Classroom", lesson="averaging", **{"lesson.members": "ewma"})
    assert "needs two forecasts" in errors(app)[0]
