import tomllib
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import volcore as vc
from tests.support import funds
from volcore.analysis.fund import Limit, Scenario
from volcore.analysis.study_file import PriceFile, read_study, saved, study_bytes

STORED = (Path(__file__).parents[1] / "stored" / "study-1.toml").read_bytes()


SINCE_VERSION_3 = {"version": 5, "curves": [], "spreads": [], "volatilities": [], "notes": []}


def test_a_study_of_version_1_opens_whole():
    study = read_study("alpine.toml", STORED)
    expected = tomllib.loads(STORED.decode()) | SINCE_VERSION_3
    expected["prices"] |= {"bad": [], "real": []}
    expected["settings"] |= {
        "arma_order": [1, 1],
        "law": "patton",
        "mean_regressors": [],
        "variance_regressors": [],
    }
    assert tomllib.loads(study_bytes(study).decode()) == expected
    assert study.fund.holdings.loc["Nikkei", "multiplier"] == 500
    assert study.fund.limits == (Limit("Desk", "amount", 50_000, 0.95, 1, 250),)
    assert (study.settings.dcc_order, study.prices.skip) == ((1, 2), (date(2010, 5, 6),))


def test_a_study_of_version_2_opens_whole():
    stored = (Path(__file__).parents[1] / "stored" / "study-2.toml").read_bytes()
    study = read_study("alpine.toml", stored)
    expected = tomllib.loads(stored.decode()) | SINCE_VERSION_3
    expected["prices"] |= {"bad": [], "real": []}
    assert tomllib.loads(study_bytes(study).decode()) == expected
    assert study.settings.margin == vc.Garch("ngarch", "ged", "arma", arma_order=(2, 1))
    assert (study.settings.law, study.settings.variance_regressors) == ("score", ("VIX:squared",))


def test_a_study_of_version_3_opens_whole():
    stored = (Path(__file__).parents[1] / "stored" / "study-3.toml").read_bytes()
    study = read_study("alpine.toml", stored)
    assert tomllib.loads(study_bytes(study).decode()) == tomllib.loads(
        stored.decode()
    ) | SINCE_VERSION_3 | {"stale_after": 1}
    assert study.prices.bad == (("STK01", date(2012, 3, 1), 12.5),)
    assert study.prices.real == (("STK00", date(2011, 8, 8), None),)
    (exposures,) = study.valuations.values()
    assert exposures["Cash"] == 100_000


def test_a_study_of_version_5_opens_whole():
    stored = (Path(__file__).parents[1] / "stored" / "study-5.toml").read_bytes()
    study = read_study("oak.toml", stored)
    assert tomllib.loads(study_bytes(study).decode()) == tomllib.loads(stored.decode())
    assert (study.stale_after, study.fund.holdings["quoted"]["OAK"].date()) == (3, date(2018, 2, 1))


def test_a_study_of_version_4_opens_whole():
    stored = (Path(__file__).parents[1] / "stored" / "study-4.toml").read_bytes()
    study = read_study("mixed.toml", stored)
    expected = tomllib.loads(stored.decode()) | {"version": 5, "stale_after": 1}
    assert tomllib.loads(study_bytes(study).decode()) == expected
    assert study.fund.paths == ["treasury.csv", "vix.csv"]
    assert study.notes == ("export.csv: Row 9 is a total, and no position.",)
    put = study.fund.holdings.loc["Put"]
    assert (put["right"], put["strike"], put["quoted"].date()) == ("put", 2300, date(2018, 12, 20))


@pytest.mark.parametrize("level", [0.95, 0.99])
def test_a_study_without_an_es_level_keeps_its_es_at_the_vars(level):
    stored = STORED.replace(b"es_level = 0.975", b"").replace(b"= 0.99\n", b"= %g\n" % level)
    assert read_study("alpine.toml", stored).settings.es_level == level


@settings(max_examples=20)
@given(some.text(some.characters(codec="utf-8"), min_size=1).filter(str.strip))
def test_any_name_comes_back_as_it_was_saved(name):
    holdings = funds.holdings().iloc[-2:].rename({"Cash": f"<{name}>"})
    analysis = funds.analysis(
        holdings=holdings, name=name, scenarios=(Scenario(name, {name: -1.5}),)
    )
    fund = read_study("x", study_bytes(saved(analysis, None, [PriceFile(path="p.csv")]))).fund
    assert (fund.name, fund.scenarios) == (name, analysis.fund.scenarios)
    assert fund.holdings["units"].to_dict() == holdings["units"].to_dict()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"version = 1", b"version = 6", "A newer Volcore saved it.*Update Volcore"),
        (b"version = 1", b"", "has no version"),
        (b'"volcore study"', b'"other"', "not a Volcore study"),
        (b"[settings]", b"[settings", r"damaged.*line \d+"),
        (b"Alpine", b"\xff\xfe", "not plain text"),
        (b"window = 750", b"windw = 750", "settings, windw: This key is not known"),
        (b"units = -2000.0", b'units = "many"', "holdings, entry 1, units"),
        (b"units = -2000.0", b"units = nan", "holdings, entry 1, units"),
        (b"most = 50000.0", b"most = -1", "The limit Desk"),
        (b"SP500 = -20.0", b"SP500 = -200", "Sell-off"),
        (b'dist = "ged"', b'dist = "cauchy"', "cauchy"),
        (b"level = 0.99\n", b"level = 99\n", "For 99%, give 0.99"),
        (b'rates = "ecb"', b'rates = "/etc/passwd"', "rates"),
        (b'source = "files"', b'source = "../prices"', "Unknown source of prices"),
        (b'model = "ewma"', b'model = "best"', "best"),
    ],
)
def test_a_damaged_or_newer_study_gets_a_message(old, new, message):
    assert old in STORED
    with pytest.raises(vc.InputError, match=f"^alpine.toml: .*{message}"):
        read_study("alpine.toml", STORED.replace(old, new))


def test_a_study_that_is_cut_short_is_never_taken_for_a_whole_one():
    whole = study_bytes(read_study("x", STORED)).rstrip()
    for length in range(0, len(whole), 7):
        with pytest.raises(vc.InputError):
            read_study("x", whole[:length])
