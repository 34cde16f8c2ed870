"""Tools for writing kernels: compilation and its cache, and vectorised arithmetic."""
