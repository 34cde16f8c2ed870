"""A report as one HTML file that needs no network."""

from jinja2 import Environment
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from volcore.reporting.readable import readable
from volcore.reporting.report.sections import Report
from volcore.utils.places import ASSETS

WIDTH = 700
"""Charts have a fixed width that fits A4 and Letter, because they are not redrawn for printing."""


def _drawn(figure: Figure) -> str:
    sized = Figure(figure).update_layout(template="plotly_white", width=WIDTH)
    return str(
        sized.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    )


def html_bytes(report: Report) -> bytes:
    template = Environment(autoescape=True, trim_blocks=True).from_string(
        (ASSETS / "report.html").read_text("utf-8")
    )
    logo = (ASSETS / "logo.svg").read_text("utf-8")
    return template.render(
        report=report, readable=readable, drawn=_drawn, plotly=get_plotlyjs(), logo=logo
    ).encode()
