"""Maximum likelihood: the optimiser, its run over many windows, and standard errors."""
