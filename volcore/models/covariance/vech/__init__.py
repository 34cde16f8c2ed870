"""BEKK and VEC: one recursion for the whole covariance matrix."""
