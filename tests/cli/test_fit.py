import volcore as vc

WTI = ["--assets", "WTI", "--start", "2015-01-01"]


def test_fit_with_ranking_and_breaks(volcore):
    printed = volcore("fit", *WTI, "--variance", "gjr", "--rank", "--break-date", "2017-01-03", "--scan")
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
    assert "has the lowest MSE 10 days ahead" in volcore("contest", *WTI, "--loss", "mse", "--horizon", "10")
