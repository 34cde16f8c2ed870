"""The parts of the Portfolio, Stress and Limits pages, and the fund that a session holds."""
