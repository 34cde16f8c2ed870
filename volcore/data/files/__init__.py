"""Reading users' files. Start at `reader`: it runs these steps, and each refuses what is ambiguous.

1. `cells` turns bytes into a grid of text, through `text` if they are no workbook or the like.
2. `layout` finds the dates, the headings and the data in it.
3. `columns` says what each column is, by the words in `data.vocabulary`, and picks some.
4. `table` makes series of those, through `dates` and `numbers`.
5. `contents` tells prices from returns, and percent from fractions.

Every step writes what it decided or left out into one `Account` (see `options`). `forecasts`,
`curves` and `holdings` read their files with the same cells, heading keys, dates and numbers; `log`
is the daily runs' format.
"""
