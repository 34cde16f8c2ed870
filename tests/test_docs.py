"""The manual's examples run, and print what it says. `make docs` checks its links."""

import importlib.util
import inspect
import re
import sys

import numpy as np
import pytest
from scipy import stats

import volcore as vc
from scripts.diagram import windows_svg
from scripts.examples import DOCS, PAGES, ROOT, run_page, same_line
from tests.support.checks import assert_gradient_matches_differences
from tests.support.pages import SMALL, figures, open_page, small_returns
from volcore.analysis.catalogue import MODELS, CatalogueEntry
from volcore.analysis.defaults import OPTIONS
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.variances import VARIANCES, agarch
from volcore.reporting.charts import style

REFRESH = "Run `make docs-refresh`, and check the text around what changes."
COMPARISON = DOCS / "arch-and-rugarch.md"


def run_and_compare(page, folder):
    outcome = run_page(page, folder)
    written = page.read_text("utf-8").splitlines()
    printed = outcome.text.splitlines()
    assert len(written) == len(printed), REFRESH
    pairs = zip(written, printed, strict=True)
    assert [pair for pair in pairs if not same_line(*pair)] == [], REFRESH
    assert all(picture.is_file() for picture in outcome.figures)
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(set(PAGES) - {COMPARISON}), ids=lambda page: page.name)
def test_the_examples_print_what_the_manual_shows(page, tmp_path):
    run_and_compare(page, tmp_path)


def test_the_example_of_an_export_warns_of_what_it_leaves_out(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(section("funds.md", "## Brokers' exports"), "utf-8")
    with pytest.warns(vc.FileWarning, match="export.csv"):
        assert run_and_compare(page, tmp_path).names["by_value"]["value"].sum() == 46_500


def test_a_page_gets_its_files_and_its_outputs_are_replaced(tmp_path):
    source = (
        "Save `a.csv`:\n\n```csv\n7\n```\n\n"
        "```python\nprint(6 * int(open('a.csv').read()))\n```\n\n```text\n41\n```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(source)
    assert run_page(page, tmp_path).text == source.replace("41", "42")


def test_a_command_that_fails_stops_its_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```sh\nvolcore score missing.csv\n```\n")
    with pytest.raises(RuntimeError, match="exited with 2"):
        run_page(page, tmp_path)


@pytest.mark.parametrize(
    ("written", "printed", "same"),
    [
        ("VaR  3.96%", "VaR 3.97%", True),
        ("219,964 euros", "219,971 euros", True),
        ("p 8.487e-09", "p 8.512e-09", True),
        ("VaR 3.96%", "VaR 3.98%", False),
        ("219,964 euros", "221,000 euros", False),
        ("0.25", "-0.25", False),
        ("23 breaches", "24 breaches", False),
        ("Passes: 1.0", "Fails: 1.0", False),
    ],
)
def test_only_last_digits_may_differ(written, printed, same):
    assert same_line(written, printed) is same


def test_arch_agrees_on_the_task_that_the_manual_compares(tmp_path):
    names = run_and_compare(COMPARISON, tmp_path).names
    np.testing.assert_allclose(names["both"]["Volcore"], names["both"]["arch"], atol=0.005)
    assert names["gap"] < 0.002
    assert names["card"].breaches == names["peer_card"].breaches > 0


def test_the_diagram_is_current():
    assert (DOCS / "pictures" / "windows.svg").read_text("utf-8") == windows_svg(), REFRESH


def section(page, heading):
    """Its text up to the next heading."""
    return (DOCS / page).read_text("utf-8").split(f"\n{heading}\n")[1].partition("\n##")[0]


def python_blocks(heading):
    return re.findall(r"```python\n(.*?)```", section("development.md", heading), re.DOTALL)


def new_module(path, source, monkeypatch):
    path.write_text(source, "utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    monkeypatch.setitem(sys.modules, path.stem, module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    return module


def test_a_whole_model_takes_one_file_and_one_entry(tmp_path, monkeypatch, trio):
    source, entry = python_blocks("### A whole model")
    model = new_module(tmp_path / "equicorrelated.py", source, monkeypatch).Equicorrelated
    pair = trio[["SP500", "WTI"]]  # which has only one correlation, so that the model is EWMA
    np.testing.assert_allclose(vc.roll(model(), pair).var(), vc.roll(vc.Ewma(), pair).var())
    run = vc.roll(model(), trio)
    first, second, third = trio.columns
    np.testing.assert_allclose(run.correlation(first, second), run.correlation(first, third))

    entries = eval(entry, {"CatalogueEntry": CatalogueEntry, "Equicorrelated": model})
    monkeypatch.setitem(MODELS, "equicorrelated", entries["equicorrelated"])
    # Colours are dealt out from the catalogue on import, which a real entry would precede.
    monkeypatch.setattr(style, "_MODEL_ORDER", [*style._MODEL_ORDER, "equicorrelated"])
    shown, *_ = figures(open_page("Overview", model="equicorrelated", **SMALL), "own")
    book = vc.Portfolio.from_returns(small_returns())
    assert shown.startswith(f"{vc.roll(model(), book).next_day.var(0.99):.2f}%")


@pytest.mark.slow
def test_a_variance_model_takes_one_file_and_one_registration(tmp_path, monkeypatch):
    source = inspect.getsource(agarch).replace('name = "agarch"', 'name = "mine"')
    monkeypatch.setitem(
        VARIANCES, "mine", new_module(tmp_path / "mine.py", source, monkeypatch).Agarch
    )
    # The menu is made on import, which a real registration would precede.
    monkeypatch.setitem(OPTIONS["variance"].choices, "mine", "Mine")
    shown, *_ = figures(open_page("Overview", variance="mine", horizon="10", **SMALL), "own")
    book = vc.Portfolio.from_returns(small_returns().iloc[-510:])
    copy, original, other = (
        vc.roll(vc.Dcc(vc.Garch(name, "t")), book, horizon=10).next_day.var(0.99)
        for name in ("mine", "agarch", "garch")
    )
    assert copy == original
    assert shown.startswith(f"{original:.2f}%")
    assert not shown.startswith(f"{other:.2f}%")


def test_a_distribution_takes_one_file_and_one_registration(tmp_path, monkeypatch, trio):
    (source,) = python_blocks("### A distribution")
    module = new_module(tmp_path / "logistic.py", source, monkeypatch)
    monkeypatch.setitem(DISTRIBUTIONS, "logistic", module.Logistic())
    fit = vc.Garch("egarch", "logistic").fit(trio["WTI"])
    assert_gradient_matches_differences(fit.likelihood(), 0.9 * fit.coordinates)
    assert (
        0.03
        < vc.score(vc.roll(vc.Dcc(vc.Garch(dist="logistic")), trio), 0.95).breached.mean()
        < 0.09
    )


def test_the_example_of_a_kernel_prints_what_the_guide_says(tmp_path, monkeypatch, capsys):
    (source,) = python_blocks("## Kernels")
    new_module(tmp_path / "example.py", source, monkeypatch)
    expected = stats.norm.logpdf([1, -2, 0.5], scale=np.sqrt([1, 1, 0.94 + 0.06 * 4])).sum()
    assert capsys.readouterr().out == f"{expected:.4f}\n"
    assert source.endswith(f"# {expected:.4f}\n")


def test_every_public_name_is_in_the_reference():
    listed = re.findall(r"`(\w+)`", (DOCS / "api.md").read_text("utf-8").partition("\n## ")[2])
    assert sorted(listed) == sorted(set(vc.__all__) - {"__version__"})


def test_every_page_and_picture_is_linked():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in readme] == []
    text = readme + "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    assert [file.name for file in (DOCS / "pictures").iterdir() if file.name not in text] == []
