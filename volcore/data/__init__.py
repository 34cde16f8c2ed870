"""From files, Yahoo Finance, the samples and tables in memory to checked prices and returns.

Start at `market` for what an analysis runs on, and at `returns` for what a model is given. The
sources are `files`, `yahoo` and `samples`; `tables` takes in what is already in memory. `ecb` and
`published` give exchange rates, curves, spreads and volatilities, through the cache in `downloads`.
`plausibility` and `quality` say what looks wrong, and `currencies` is the one table of those.
"""
