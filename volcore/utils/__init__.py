"""What every layer shares: errors, warnings, names, thread pools and the cache of results."""
