"""Positions from a plain table, or from a broker's or a fund's export."""
