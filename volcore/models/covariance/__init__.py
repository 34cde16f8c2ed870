"""Models of how several series move together."""
