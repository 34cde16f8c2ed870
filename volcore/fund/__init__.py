"""A fund's daily review: its holdings on the day's prices, its benchmark, limits and stresses,
and the files that carry them to the next day.
"""
