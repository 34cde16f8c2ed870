"""The parts of the Portfolio, Stress and Limits pages."""
