"""From a fund, its market data and the settings to figures.

Start at `analysis.Analysis`, which pages, commands and reports all ask. `settings` and `fund`
declare the options, and `defaults` has what depends on the data. Each other module answers one
question, and `reporting` puts the answer into words.
"""
