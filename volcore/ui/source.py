"""Where the prices come from."""

from volcore.data.samples import SAMPLES
from volcore.studies.market import Market
from volcore.ui import controls


def choose_market() -> Market:
    options = {name: sample.label for name, sample in SAMPLES.items()}
    return Market.sample(controls.select("Data", "data", options, "multi-asset", "Real daily closes."))
