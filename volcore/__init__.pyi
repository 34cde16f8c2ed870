from .data.files.curves import read_curve
from .data.files.forecasts import read_forecasts
from .data.files.holdings.reader import read_holdings
from .data.files.reader import read_prices, read_returns
from .data.returns import log_returns
from .data.samples import load_sample
from .data.yahoo import download_prices
from .estimation.inference import ChiSquareTest
from .evaluation.backtest import backtest
from .evaluation.contest import Contest, contest
from .evaluation.ranking import rank, score
from .evaluation.scorecard import Scorecard
from .evaluation.selection import compare_fits
from .evaluation.sweep import sweep
from .forecast.contract import Model
from .models.blend import Blend
from .models.copula.copula import Copula, CopulaFit
from .models.copula.model import CopulaGarch, CopulaGarchFit
from .models.covariance.averages import Ewma, Sma
from .models.covariance.constancy import constant_correlation_test
from .models.covariance.dcc.fit import DccFit
from .models.covariance.dcc.model import Ccc, Dcc
from .models.covariance.go_garch.fit import GoGarchFit
from .models.covariance.go_garch.model import GoGarch
from .models.covariance.vech.fit import VechFit
from .models.covariance.vech.model import Bekk, Vech
from .models.historical import Filtered, Historical
from .models.volatility.breaks import BreakScan, BreakTest, break_scan, break_test
from .models.volatility.caviar.model import Caviar, CaviarFit
from .models.volatility.fit import GarchFit
from .models.volatility.garch import Garch
from .portfolio.portfolio import Portfolio
from .reporting.charts.plot import plot
from .risk.bootstrap import estimation_risk
from .risk.explain import explain
from .risk.least_trade import least_trade
from .risk.next_day import NextDay
from .risk.recommended import Recommended
from .risk.roll import roll
from .risk.run import Run
from .utils.errors import ClusterError, InputError, MissingPackageError
from .utils.notices import (
    DataWarning,
    DownloadWarning,
    FileWarning,
    FitWarning,
    PortfolioWarning,
    UnitWarning,
    VolcoreWarning,
)
from .utils.summary import Summary
from .utils.version import __version__

__all__ = [
    "Bekk",
    "Blend",
    "BreakScan",
    "BreakTest",
    "Caviar",
    "CaviarFit",
    "Ccc",
    "ChiSquareTest",
    "ClusterError",
    "Contest",
    "Copula",
    "CopulaFit",
    "CopulaGarch",
    "CopulaGarchFit",
    "DataWarning",
    "Dcc",
    "DccFit",
    "DownloadWarning",
    "Ewma",
    "FileWarning",
    "Filtered",
    "FitWarning",
    "Garch",
    "GarchFit",
    "GoGarch",
    "GoGarchFit",
    "Historical",
    "InputError",
    "MissingPackageError",
    "Model",
    "NextDay",
    "Portfolio",
    "PortfolioWarning",
    "Recommended",
    "Run",
    "Scorecard",
    "Sma",
    "Summary",
    "UnitWarning",
    "Vech",
    "VechFit",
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
    "explain",
    "least_trade",
    "load_sample",
    "log_returns",
    "plot",
    "rank",
    "read_curve",
    "read_forecasts",
    "read_holdings",
    "read_prices",
    "read_returns",
    "roll",
    "score",
    "sweep",
]
