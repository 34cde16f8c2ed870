import socket

import numpy as np
import pandas as pd
import pytest

import volcore as vc


def test_it_prints_the_scorecard_and_writes_the_forecasts(volcore, tmp_path):
    path = tmp_path / "forecasts.csv"
    printed = volcore(
        "backtest",
        "--assets",
        "SP500,WTI",
        "--start",
        "2014-01-01",
        "--weights",
        "0.7,0.3",
        "--output",
        path,
    )
    returns = vc.log_returns(vc.load_sample().loc["2014":, ["SP500", "WTI"]])
    run = vc.roll(vc.Recommended(), vc.Portfolio.from_returns(returns, [0.7, 0.3]))
    assert vc.score(run).verdict in printed
    np.testing.assert_allclose(pd.read_csv(path)["var_99_long"], run.var(0.99))


def test_models_take_options_and_settings_of_their_own(volcore, tmp_path):
    path = tmp_path / "forecasts.csv"
    flags = (
        "--assets SP500,WTI --start 2016-01-01 --variance ngarch --prior --copula t --shrink "
        "--model recommended,dcc:dist=normal:prior=0,blend --blend ewma,filtered-dcc --details"
    )
    printed = volcore("backtest", *flags.split(), "--output", path)
    assert "Recommended is their mean" in printed
    returns = vc.log_returns(vc.load_sample().loc["2016":, ["SP500", "WTI"]])
    dcc = vc.Dcc(vc.Garch("ngarch", "t", prior=True), copula="t", shrink=True)
    written = pd.read_csv(path).set_index("model")["var_99_long"]
    for model in (
        vc.Recommended(),
        vc.Dcc(vc.Garch("ngarch"), copula="t", shrink=True),
        vc.Blend(vc.Ewma(), vc.Filtered(dcc)),
    ):
        run = vc.roll(model, vc.Portfolio.from_returns(returns))
        np.testing.assert_allclose(written[model.label], run.var(0.99))


@pytest.mark.parametrize(("model", "points"), [("sma", True), ("recommended", False)])
def test_only_a_model_that_fails_points_to_another(model, points, volcore):
    printed = volcore("backtest", "--start", "2009-01-01", "--model", model)
    assert ("Recommended passes on the same days" in printed) == points


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--window 9000", "window of at most"),
        ("--assets GOLD", "GOLD"),
        ("--model best", "sma, ewma"),
        ("--model sma --dist cauchy", "normal, t"),
        ("--weights a,b", "--weights takes numbers with commas between them, not 'a,b'"),
        ("--window many", "--window takes a whole number, not 'many'"),
        ("--window=", "--window takes a whole number"),
        ("--order 1", "two whole numbers"),
        ("--prior", "--prior applies only to ngarch"),
        ("--level 99", "0.99"),
        ("--model sma --output no/such/folder.csv", "Cannot write"),
    ],
)
def test_bad_input_gets_a_message(volcore, flags, message):
    assert message in volcore("backtest", *flags.split(), code=2)


def test_a_busy_port_gets_a_message(volcore):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "another --port" in volcore("--port", busy.getsockname()[1], "--no-browser", code=2)


def test_it_reads_files_with_overrides_and_remedies(volcore, tmp_path):
    prices = vc.load_sample().loc["2015":, ["SP500", "WTI"]].dropna()
    prices.loc["2016-04-20", "WTI"] = -1
    prices.to_csv(path := tmp_path / "[red]mine.csv", date_format="%Y|%j")
    flags = [path, "--model", "ewma", "--date-format", "%Y|%j"]
    assert "on 2016-04-20, to -1. That may be a bad price" in volcore("backtest", *flags)
    printed = volcore("backtest", *flags, "--skip", "2016-04-20")
    assert "[red]mine.csv" in printed
    assert (
        vc.score(
            vc.roll(vc.Ewma(), vc.Portfolio.from_returns(vc.log_returns(prices.drop("2016-04-20"))))
        ).verdict
        in printed
    )
