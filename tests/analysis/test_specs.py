import pytest

import volcore as vc
from tests.support import funds
from volcore.analysis.catalogue import MODELS
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.reporting.risk import where_to_turn


@pytest.mark.parametrize(
    ("name", "settings", "model"),
    [
        ("dcc:dist=normal:shrink=1", Settings(), vc.Dcc(shrink=True)),
        ("ccc:copula=", Settings(dist="normal", copula="t"), vc.Ccc()),
        ("garch:variance=gjr", Settings(order=(2, 1)), vc.Garch("gjr", "t")),
        ("garch:variance=gjr", Settings(variance="ngarch", prior=True), vc.Garch("gjr", "t")),
        (
            "blend:dist=normal",
            Settings(blend=("garch", "ewma:decay=0.97")),
            vc.Blend(vc.Garch(), vc.Ewma(0.97)),
        ),
    ],
)
def test_a_names_own_settings_override_the_shared_ones(name, settings, model):
    assert Spec.parse(name, settings).model == model


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dcc:window=250", "Unknown setting of a model 'window'"),
        ("dcc:dist=cauchy", "Unknown distribution"),
        ("dcc:shrink=yes", "shrink=yes cannot be read"),
        ("ewma:decay", "decay cannot be read"),
        ("recommended:dist=t", "takes no settings"),
        ("blend", "its own member"),
    ],
)
def test_a_bad_name_is_explained(name, message):
    with pytest.raises(vc.InputError, match=message):
        _ = Spec.parse(name, Settings(blend=("blend", "sma"))).model


@pytest.mark.parametrize("name", MODELS)
def test_every_variation_on_offer_is_another_model(name):
    spec = Spec.parse(name, Settings(variance="ngarch"))
    labels = [Spec.parse(f"{name}:{word}", spec.settings).model.label for word in spec.variations()]
    assert len({spec.model.label, *labels}) == len(labels) + 1
    assert ("dist=normal" in spec.variations()) == ("dist" in spec.settings_used)


def test_when_recommended_fails_the_pointer_looks_further(panel):
    analysis = funds.of_returns(panel[["NASDAQ"]].iloc[-2500:], side="short")
    assert [analysis.card(name).result for name in ("recommended", "filtered-pareto")] == [
        "fail",
        "pass",
    ]
    assert where_to_turn(analysis, []).startswith("Filtered Pareto (Student t) passes")


def test_when_nothing_passes_that_is_said(panel):
    rising = panel[["SP500"]].iloc[-1000:].copy()
    rising.iloc[500:] = rising.iloc[500:].abs()  # so no VaR is ever breached
    assert where_to_turn(funds.of_returns(rising), ["sma"]).startswith("None of the 7 models")
    assert "too short" in where_to_turn(funds.of_returns(rising.iloc[:700]), [])
