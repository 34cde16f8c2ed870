"""A scorecard at a glance."""

from volcore.evaluation.scorecard import Scorecard
from volcore.studies import scorecards
from volcore.ui import show


def basel_badge(scorecard: Scorecard) -> None:
    """Draws, in the zone's colour, "Basel yellow, 7 breaches in the last 250 days"."""
    show.zone_badge(*scorecards.basel_badge(scorecard))
