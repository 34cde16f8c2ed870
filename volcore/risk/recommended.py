"""Volcore's own choice of model, and what it does beyond blending."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from volcore.forecast.contract import Model
from volcore.models.blend import Blend
from volcore.models.covariance.averages import Ewma
from volcore.models.historical import Filtered, Historical
from volcore.models.volatility.garch import Garch
from volcore.portfolio.attribution import MarketOutlook
from volcore.portfolio.fitted_weights import fitted_weights
from volcore.portfolio.profit import Profit
from volcore.portfolio.stillness import stale_windows
from volcore.risk.job import Job
from volcore.utils.arrays import floats

RESERVE = Blend(Historical(), Ewma())
STALE = (
    "the portfolio stood still for weeks on end or for a third of the window, which GARCH models "
    "cannot fit, so the mean of historical simulation and EWMA stands in"
)


@dataclass(frozen=True)
class Recommended:
    """Volcore's best forecast for any portfolio. Its make-up may improve between releases.

    It blends three unlike models of the portfolio's own return, listed in `members`. Where the
    weights look fitted to the window, as an optimiser's are, it widens the forecast by the bias
    that this causes. Where prices are stale, models with no likelihood stand in. Both are flagged.
    As a hedge, it holds the window's regression slope and forecasts the risk that this leaves.

    It has no settings and no `fit`: give it to `roll` or to `estimation_risk`.

    Examples
    --------
    >>> run = vc.roll(vc.Recommended(), vc.log_returns(vc.load_sample()))
    >>> round(run.next_day.var(0.99), 1), vc.score(run, 0.99).result
    (1.7, 'pass')
    """

    @property
    def members(self) -> tuple[Model, ...]:
        """The models whose quantiles are averaged."""
        return (
            Garch("ngarch", "skew-t", "zero", prior=True),
            Garch("score-driven", "skew-t", "zero", prior=True),
            Filtered(Garch("gjr", "t", "zero"), "pareto"),
        )

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""
        return "Recommended"

    _takes_regressors = False

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return Blend(*self.members)._labels(assets)


def adjusted(blend: Profit, job: Job, forecast: Callable[[Model], Profit]) -> Profit:
    """From the mean of the members' forecasts to Recommended's."""
    request = job.request
    profit = blend
    if (stale := stale_windows(request, job.exposures)).any():
        profit = Profit.blend([blend, forecast(RESERVE)], floats([~stale, stale]))
        profit = replace(profit, flags={STALE: stale, **profit.flags})
    profit = profit.widened(fitted_weights(request, job.exposures).widening)
    # The members know no markets, and the window's own days would be a stale and noisy guide.
    window = request.series[:, request.schedule.daily().starts[-1] :]
    coming = MarketOutlook.at_recent_volatility(window, request.horizon)
    return replace(profit, coming=coming, members=())
