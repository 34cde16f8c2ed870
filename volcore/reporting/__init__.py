"""From figures to sentences, tables, charts and reports."""
