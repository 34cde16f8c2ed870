"""Each sentence that states a result, with a case for it and one against."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import funds
from volcore.analysis.attribution import contributions
from volcore.analysis.shocks import market_fall
from volcore.data.period import DAY
from volcore.data.quality import Finding
from volcore.evaluation import diagnostics
from volcore.evaluation.ranking import ranking_verdict
from volcore.evaluation.selection import residual_tests, shape_tests
from volcore.evaluation.sweep import Scored
from volcore.reporting import markets
from volcore.reporting.correlation import constancy_sentence, link_sentence
from volcore.reporting.hedging import hedge_headline, uniformity_sentence
from volcore.reporting.markets import data_headline
from volcore.reporting.method import method_note
from volcore.reporting.risk import contribution_sentence, var_headline
from volcore.reporting.scorecards import loss_confidence_set, luck_sentence
from volcore.reporting.stress import fall_sentence
from volcore.reporting.volatility import (
    best_fit,
    break_headline,
    memory_sentence,
    residuals_sentence,
    volatility_headline,
)
from volcore.reporting.window_lab import windows_sentence
from volcore.ui.classroom.guided import GUIDES, beats_the_others


def noise(seed=0, size=1500):
    return pd.Series(np.random.default_rng(seed).normal(size=size), name="X")


def card(breaches, level=0.9, var=1.0, days=1000):
    outcomes = np.full(days, 0.5)
    outcomes[breaches] = -3
    return vc.backtest(outcomes, var, level)


RANDOM = np.random.default_rng(3).choice(1000, 100, replace=False)
PAIRS = np.r_[0:1000:20, 1:1000:20]


@pytest.mark.parametrize(
    ("breaches", "words"),
    [
        (RANDOM, "were expected."),
        (PAIRS, "they come in runs, as when a VaR reacts too slowly."),
        (slice(0, None, 10), "less often than expected."),
        (slice(0, None, 5), "understates the risk."),
        (slice(0, None, 50), "overstates the risk."),
    ],
)
def test_a_verdict_gives_the_reason_that_was_found(breaches, words):
    assert card(breaches).verdict.endswith(words)


def test_runs_are_named_only_where_repeats_exceed_chance():
    seen = set()
    for hits in np.random.default_rng(0).random((400, 1000)) < 0.05:
        scored = card(hits, 0.95)
        rejected = scored.test("independence").p_value < 0.05
        repeats_exceed = hits[1:][hits[:-1]].mean() > hits[1:][~hits[:-1]].mean()
        if scored.test("kupiec").p_value >= 0.05:
            assert ("in runs" in scored.verdict) == (rejected and repeats_exceed)
            seen.add((rejected, repeats_exceed))
        assert "runs" not in scored.badge or repeats_exceed
    assert len(seen) == 4


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("variance", ["garch", "igarch"])
def test_white_noise_is_given_no_memory(seed, variance):
    sentence = memory_sentence(vc.Garch(variance).fit(noise(seed, 1000)))
    assert "do not fade" not in sentence


def test_a_market_is_given_its_memory(sp500):
    fit = vc.Garch().fix(sp500, {"mu": 0.0, "omega": 0.2, "alpha": 0.1, "beta": 0.85})
    assert memory_sentence(fit) == (
        "Persistence is 0.9500: half of a shock is gone after 14 days, "
        "and volatility reverts to 2%."
    )
    assert "days, and volatility reverts" in memory_sentence(vc.Garch().fit(sp500))
    assert "do not fade" in memory_sentence(vc.Garch("igarch").fit(sp500))


@pytest.mark.parametrize(("end", "mood"), [("2008-10-20", "above"), ("2010-12-31", "below")])
def test_the_coming_volatility_against_its_median(sp500, end, mood):
    assert f"{mood} its median" in volatility_headline(vc.Garch().fit(sp500[:end]))


def alternating():
    """A large move is followed by a small one, at random."""
    sizes = np.sqrt(5 + np.diff(np.random.default_rng(1).uniform(-2, 2, 1501)))
    return noise(2).pipe(np.sign) * sizes


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (noise(1), "no sign of clustering"),
        (noise(1), "could be normal"),
        (noise(1).rank() - 750, "tails are no heavier"),
        (noise(1) ** 3, "heavier tails"),
        (noise(1) * np.repeat([1, 3, 1], 500), "clusters, which calls for"),
        (alternating(), "not the clusters"),
    ],
)
def test_what_a_series_calls_for(series, words):
    assert words in markets.tests_headline("X", diagnostics.return_tests(series))


def test_tests_that_cannot_be_computed_find_nothing():
    tests = diagnostics.as_table({"A": diagnostics.reading(np.nan, np.nan, "Yes.", "No.")})
    assert markets.tests_headline("X", tests).count("cannot be tested") == 2
    assert "to be tested" in residuals_sentence(tests)
    assert "cannot be tested" in uniformity_sentence(tests)


@pytest.mark.parametrize(
    ("p_value", "words"), [(0.01, "rejects"), (0.3, "does not reject uniform PITs")]
)
def test_uniformity(p_value, words):
    assert words in uniformity_sentence(pd.DataFrame({"p_value": [p_value]}, ["A"]))


def test_shape_and_asymmetry(sp500):
    assert shape_tests(vc.Garch(), sp500)["reading"].iloc[-1] == "Normal is too restrictive."
    assert shape_tests(vc.Garch(), noise())["reading"].iloc[-1] == "No evidence against Normal."
    assert "act differently" in residual_tests(vc.Garch().fit(sp500))["reading"].iloc[-1]
    assert "No sign" in residual_tests(vc.Garch().fit(noise()))["reading"].iloc[-1]


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ([], "the checks find no fault"),
        ([Finding("Gap", "", ())], "with 1 note below"),
        ([Finding("Suspected split", "", (), serious=True)], "1 finding could distort"),
    ],
)
def test_the_state_of_the_data(trio, found, words):
    assert words in data_headline(trio, found)


def test_the_best_fit_is_by_the_criterion_chosen():
    table = pd.DataFrame({"aic": [10.0, 9.0], "bic": [10.0, 20.0]}, ["A", "B"])
    assert best_fit(table).endswith("by BIC, 10.0 ahead of B: a clear lead.")
    assert best_fit(table.assign(bic=[13, 10])) == (
        "B fits best by BIC, 3.0 ahead of A: a modest lead."
    )
    assert best_fit(table, "aic").endswith("1.0 ahead of A: too little to matter.")


def test_the_lowest_average_var_is_computed():
    cards = {"Wide": card(RANDOM[:95], var=2.0), "Tight": card(RANDOM, var=1.0)}
    assert ranking_verdict(vc.rank(cards, "rmse"), "rmse").endswith(
        "Tight also has the lowest average VaR."
    )
    assert ranking_verdict(vc.rank(cards, "mean_excess")).endswith(
        "Tight has the lowest average VaR."
    )


def scored_on_noise(var):
    return vc.backtest(noise(4, 3000), var, 0.95)


def test_a_guided_study_says_yes_only_beyond_luck():
    right, failing = scored_on_noise(1.645), scored_on_noise(1.0)
    near = scored_on_noise(1.645 + 0.02 * noise(5, 3000))
    erratic = scored_on_noise(1.85 + 0.55 * np.sign(noise(6, 3000)))
    assert [one.result for one in (right, near, erratic, failing)] == ["pass"] * 3 + ["fail"]
    for ours, rival, answer in [
        (right, failing, "Yes."),
        (right, erratic, "Yes."),
        (right, near, "Not beyond luck."),
        (near, right, "Not beyond luck."),
        (erratic, right, "Not here."),
        (failing, right, "Not here."),
    ]:
        cards = {"Ours": ours, "Rival": rival}
        assert beats_the_others(cards, "Ours") == answer
        luck = luck_sentence(loss_confidence_set(cards, "quantile"))
        assert ("may be luck" in luck) == (answer == "Not beyond luck.")


def test_a_hedge_that_adds_variance_says_so():
    unrelated = pd.DataFrame({"A": noise(1, 700), "B": noise(2, 700)})
    analysis = funds.of_returns(unrelated, is_hedge=True, decay=0.7)
    held, hedge = np.expm1(unrelated.iloc[500:] / 100).to_numpy().T
    added = (held - analysis.run("ewma").hedge_ratio.to_numpy() * hedge).var() / held.var() - 1
    assert f"has added {added:.1%} to the variance" in hedge_headline(analysis, "ewma", 2)


def test_a_link_to_volatility():
    moving, pair = noise(), ("A", "B")
    assert "rises with" in link_sentence(pair, moving, moving)
    assert "falls with" in link_sentence(pair, moving, -moving)
    assert "little link" in link_sentence(pair, moving, noise(1))
    assert "does not change" in link_sentence(pair, 0 * moving, moving)


@pytest.mark.parametrize(("swing", "words"), [(0.0, "no evidence"), (1.0, "change over time")])
def test_constant_correlations(swing, words):
    link = swing * np.tile(np.repeat([1, -1], 150), 5)
    returns = pd.DataFrame({"A": noise(1), "B": noise(2) + link * noise(1)})
    assert words in constancy_sentence(funds.of_returns(returns), 5)


@pytest.mark.parametrize(("after", "words"), [(1, "no evidence"), (3, "behaves differently")])
def test_a_break(after, words):
    series = noise(1) * np.repeat([1, after], 750)
    assert words in break_headline(vc.break_test(vc.Garch(), series, 750), series)


@pytest.mark.parametrize(("weights", "offsets"), [((0.5, 0.5), False), ((1.0, -0.3), True)])
def test_only_a_hedge_is_said_to_offset(panel, weights, offsets):
    analysis = funds.of_returns(panel.loc["2016":, ["NASDAQ", "SP500"]], weights=weights)
    sentence = contribution_sentence(contributions(analysis, "ewma"))
    assert ("offset by SP500" in sentence) == offsets
    share = (
        vc.roll(vc.Ewma(), analysis.portfolio)
        .next_day.contributions()["var"]
        .pipe(lambda x: x / x.sum())
    )
    assert sentence.startswith(
        f"NASDAQ accounts for {share['NASDAQ']:.0%} of the VaR with a weight of {weights[0]:.0%}."
    )


def test_only_estimated_models_are_said_to_be_estimated(trio):
    analysis = funds.of_returns(trio, refit_every=5)
    assert "No parameter is estimated" in method_note(analysis, ["ewma"])
    assert "re-estimated every 5 days" in method_note(analysis, ["garch"])


@pytest.mark.parametrize(
    ("side", "fall", "words"),
    [
        ("long", 10, "falls 10%, the position is expected to lose"),
        ("long", -10, "rises 10%, the position is expected to gain"),
        ("short", 10, "falls 10%, the position is expected to gain"),
    ],
)
def test_a_stress_of_the_only_asset_moves_the_whole_value(trio, side, fall, words):
    analysis = funds.of_returns(trio[["WTI"]], side=side)
    sentence = fall_sentence(analysis, "WTI", fall, market_fall(analysis, "ewma", "WTI", fall))
    assert sentence == f"If WTI {words} 100,000 (10.00%)."


@pytest.mark.parametrize(
    ("side", "words"),
    [
        ("long", "this portfolio loses more than"),
        ("short", "a short position in this portfolio gains less than"),
    ],
)
def test_the_headline_follows_the_side_and_the_sign(side, words):
    falling = -2 + 1e-6 * noise(size=600)
    analysis = funds.of_returns(falling.to_frame(), side=side, level=0.95)
    assert var_headline(analysis, "historical").endswith(
        f"a 5% chance that {words} 19,801 (1.98%)."
    )


@pytest.mark.parametrize(
    ("handicaps", "words"),
    [
        ((0, 0, 0), "windows of 125, 250 and 500 days cannot be told apart."),
        ((1, 0, 1), "250 days does best; 125 and 500 do significantly worse."),
        (
            (0, 0, 1),
            "windows of 125 and 250 days cannot be told apart; 500 does significantly worse.",
        ),
    ],
)
def test_only_a_window_with_higher_losses_is_called_worse(handicaps, words):
    done = []
    for window, handicap in zip((125, 250, 500), handicaps, strict=True):
        losses = noise(window, 300)
        losses += handicap - losses.mean()
        row = {"model": "A", "window": window}
        unused = dict.fromkeys(["var", "realized", "breached", "badge"])
        done.append(Scored(row, losses, **unused, fit_failed=False))
    assert windows_sentence(done, "A", DAY) == f"By the quantile loss of A, {words}"


@pytest.mark.parametrize(("scale", "words"), [(2, "rose"), (0.5, "fell"), (1, "barely changed")])
def test_the_franc_study_sets_the_day_itself_aside(scale, words):
    before = noise(1, 400).to_numpy()
    days = pd.bdate_range(end="2015-01-14", periods=400).union(
        pd.bdate_range("2015-01-15", periods=401)
    )
    returns = pd.DataFrame({"CHF": [*before, 15.0, *scale * before]}, days)
    assert (
        GUIDES["franc"]
        .conclude(funds.of_returns(returns))
        .conclusion.endswith(
            f"a move of 15.0% on the day itself; without it the figure is "
            f"{scale * before.std(ddof=1):.3g}%, so the usual level {words}."
        )
    )
