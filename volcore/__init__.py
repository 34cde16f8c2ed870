"""Volcore: GARCH-family, DCC and copula models, Value-at-Risk and its backtests."""

from volcore.base.errors import InputError
from volcore.base.notices import (
    DataWarning,
    DownloadWarning,
    FileWarning,
    PortfolioWarning,
    UnitWarning,
    VolcoreWarning,
)
from volcore.base.version import __version__
from volcore.copula.copula import Copula
from volcore.copula.model import CopulaGarch
from volcore.covariance.averages import Ewma, Sma
from volcore.covariance.constancy import constant_correlation_test
from volcore.covariance.dcc import Ccc, Dcc
from volcore.covariance.vech import Bekk, Vech
from volcore.data.files.forecasts import read_forecasts
from volcore.data.files.holdings.reader import read_holdings
from volcore.data.files.reader import read_prices, read_returns
from volcore.data.returns import log_returns
from volcore.data.samples import load_sample
from volcore.data.yahoo import download_prices
from volcore.evaluation.backtest import backtest
from volcore.evaluation.contest import contest
from volcore.evaluation.ranking import rank, score
from volcore.evaluation.selection import compare_fits
from volcore.evaluation.sweep import sweep
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.blend import Blend
from volcore.risk.bootstrap import estimation_risk
from volcore.risk.historical import Filtered, Historical
from volcore.risk.recommended import Recommended
from volcore.risk.roll import roll
from volcore.volatility.breaks import break_scan, break_test
from volcore.volatility.garch import Garch

__all__ = [
    "Bekk",
    "Blend",
    "Ccc",
    "Copula",
    "CopulaGarch",
    "DataWarning",
    "Dcc",
    "DownloadWarning",
    "Ewma",
    "FileWarning",
    "Filtered",
    "Garch",
    "Historical",
    "InputError",
    "Portfolio",
    "PortfolioWarning",
    "Recommended",
    "Sma",
    "UnitWarning",
    "Vech",
    "VolcoreWarning",
    "__version__",
    "backtest",
    "break_scan",
    "break_test",
    "compare_fits",
    "constant_correlation_test",
    "contest",
    "download_prices",
    "estimation_risk",
    "load_sample",
    "log_returns",
    "rank",
    "read_forecasts",
    "read_holdings",
    "read_prices",
    "read_returns",
    "roll",
    "score",
    "sweep",
]
