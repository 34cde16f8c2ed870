"""Plumbing that knows nothing of finance: errors, compilation, threads and the cache."""
