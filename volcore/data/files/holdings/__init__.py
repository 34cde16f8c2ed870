"""Positions from a plain table, or from a broker's or a fund's export. `reader` runs these steps.

1. `tables` finds the table of positions among the file's preamble and its other tables.
2. `columns` settles each column's role: as the user chose, or by `headings` and its cells.
3. `lines` makes a line of each row: `rows` drops notes and totals, `kinds` tells cash, bonds and
   derivatives from assets, `terms` reads their terms from columns and `symbols`, `money` puts each
   value in its line's currency, and `contracts` settles nominals, multipliers and notionals.
4. `balances` adds the cash that stands outside the table.

In a tidy table, which is one written for Volcore, kinds, terms and currencies are taken as stated.
"""
