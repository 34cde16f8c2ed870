"""A future moves with its price, but has no principal for an exchange rate to act on."""

from volcore.portfolio.instruments.asset import Asset


class Future(Asset):
    funded = False
