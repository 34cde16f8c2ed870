"""DCC-t on 500 simulated assets: window 1,000, 250 days, a refit every 20."""

from functools import partial

from benchmarks._shared import header, in_fresh_process, row
from benchmarks.scale import Size, measure

SIZE = Size(assets=500, days=1250, window=1000, refit_every=20)


def main() -> None:
    header("Assets", "Time", "Peak memory")
    row(SIZE.assets, *in_fresh_process(partial(measure, *SIZE)).cells())
