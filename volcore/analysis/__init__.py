"""From a fund, market data and settings to figures."""
