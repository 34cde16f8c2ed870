"""Copulas of two series, static and time-varying."""
