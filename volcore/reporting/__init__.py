"""From an analysis's results to sentences, tables, charts, JSON and reports.

Pages, commands and reports all take their words from here. There is a module for each question;
`words`, `columns` and `readable` have what those share. `records` renders results as JSON and
`report` as files, and `snippets` and `command_line` say how to get the same figures again.
"""
