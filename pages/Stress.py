"""Stress: what past crises and imagined shocks would do to today's positions."""

from volcore.ui import frame
from volcore.ui.funds import stress

with frame.page("Stress", "What would a crisis do?") as analysis:
    stress.draw(analysis)
