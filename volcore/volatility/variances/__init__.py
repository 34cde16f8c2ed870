"""Variance recursions. Listing one here offers it everywhere."""

from volcore.volatility.variances.base import Variance
from volcore.volatility.variances.garch import Standard

VARIANCES: dict[str, type[Variance]] = {model.name: model for model in (Standard,)}
