"""Opening the dashboard's pages without a browser."""

from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

import volcore as vc
from volcore.ui.menu import PAGES
from volcore.utils.places import APP_ROOT

# Each AppTest would read every installed package's metadata again, in search of components.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)

SMALL = {"start": "2014-01-01", "asset": ["SP500", "NASDAQ", "WTI"]}


def small_returns():
    """Those that a page works on under `SMALL`."""
    return vc.log_returns(vc.load_sample().loc[SMALL["start"] :, SMALL["asset"]])


def open_page(title, **query):
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=240)
    app.query_params.update(query)
    return (app if title == "Overview" else app.switch_page(PAGES[title])).run()


def unescaped(element):
    return element.value.replace("\\", "").replace("\u2060", "")


def errors(app):
    assert not app.exception
    return [unescaped(error) for error in app.error]


def answer(app):
    assert errors(app) == []
    return unescaped(app.subheader[0])


def assert_presentable(app):
    assert answer(app)
    assert app.get("plotly_chart")
    words = [
        unescaped(e)
        for kind in ("subheader", "markdown", "caption", "metric", "warning")
        for e in getattr(app, kind)
    ]
    # An editor shows labels and blanks in place of its frame's keys and missing values.
    for table in (table for table in app.dataframe if not table.proto.editing_mode):
        words += [*table.value.columns, *table.value.astype(str).to_numpy().ravel()]
        assert not any("_" in heading for heading in table.value.columns)
    assert not {"nan", "none", "inf", "<na>"} & {
        word.strip(".,%").lower() for text in words for word in text.split()[-1:]
    }
    assert not any("nan" in text.lower().replace("%", " ").split() for text in words)


def figures(app, card):
    """VaR in percent and in money, and the breaches, from the Overview's card "ours" or "own"."""
    var, _, breaches = list(app.metric)[{"ours": slice(0, 3), "own": slice(3, 6)}[card]]
    share = var.proto.delta_description.replace("\\", "").partition(",")[0]
    return share, var.value, int(breaches.value.replace(",", ""))


def table_with(app, heading):
    """The page's first table with that column, as text, indexed by its first column."""
    table = next(one.value for one in app.dataframe if heading in one.value)
    return table.set_index(table.columns[0])


def everything_said(app):
    kinds = ("subheader", "markdown", "caption", "success", "warning", "info")
    return " ".join(unescaped(element) for kind in kinds for element in getattr(app, kind))


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def upload(app, label, name, content):
    uploader = next(one for one in app.file_uploader if label in one.label)
    file = (name, content, "text/csv")
    return uploader.set_value([file] if uploader.accept_multiple_files else file).run()


def pasted(text, **query):
    app = open_page("Portfolio", **query)
    app.text_area[0].set_value(text)
    return press(app, "Use these holdings")


def go_to(app, title):
    """As a menu link does, which carries the choices."""
    choices = dict(app.query_params)
    app.switch_page(PAGES[title])
    app.query_params.update(choices)
    return app.run()


def widget(app, name):
    """By the key that it starts with. It gets another whenever the page changes its value."""
    key, _ = app.session_state[f"widget:{name}"]
    return next(one for one in app if getattr(one, "key", None) == key)
