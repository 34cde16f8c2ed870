import volcore as vc

WTI = ["--assets", "WTI", "--start", "2015-01-01"]


def test_fit_with_ranking_and_breaks(volcore):
    printed = volcore(
        "fit", *WTI, "--variance", "gjr", "--rank", "--break-date", "2017-01-03", "--scan"
    )
    fit = vc.Garch("gjr", "t").fit(vc.log_returns(vc.load_sample()["WTI"].loc["2015":]))
    for part in (
        f"Log-likelihood {fit.loglik:,.2f}",
        "Asymmetry γ",
        "fits best by BIC",
        "2017-01-03",
        "likeliest date",
    ):
        assert part in printed


def test_contest(volcore):
    assert "has the lowest MSE 10 days ahead" in volcore(
        "contest", *WTI, "--loss", "mse", "--horizon", "10"
    )


def test_joint_fits_and_backtest_details(volcore):
    pair = ["--assets", "SP500,WTI", "--start", "2015-01-01"]
    printed = volcore("fit", *pair, "--model", "dcc-asymmetric", "--rank")
    assert all(
        part in printed for part in ("Extra reaction to falls", "Engle–Sheppard", "Full VEC")
    )
    printed = volcore(
        "backtest",
        *pair,
        "--model",
        "historical,dcc",
        "--horizon",
        "5",
        "--details",
        "--stress",
        "WTI:10",
    )
    assert all(
        part in printed
        for part in ("periods of 5 days", "Acerbi–Szekely", "Share of VaR", "If WTI falls 10%")
    )


def test_hedge(volcore):
    returns = vc.log_returns(vc.load_sample().loc["2016":, ["NASDAQ", "SP500"]])
    coming = vc.roll(
        vc.CopulaGarch(copula=vc.Copula("clayton")),
        vc.Portfolio.from_returns(returns, [1, 0]),
        weights="hedge",
    ).next_day
    printed = volcore(
        "hedge", "--start", "2016-01-01", "--model", "copula-clayton,dcc", "--interval"
    )
    assert all(
        part in printed
        for part in (
            f"sell {coming.hedge_ratio:.2f} of SP500",
            f"{1e4 * coming.var():,.0f}",
            "90% interval",
        )
    )
