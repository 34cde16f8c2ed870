"""GO-GARCH: a fixed mix of independent GARCH factors."""
