"""The parts of the Portfolio and Limits pages."""
