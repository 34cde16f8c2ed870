"""The result of a χ² test."""

from dataclasses import dataclass

from scipy import special

from volcore.utils.summary import Printable, Summary, figure_text


@dataclass(frozen=True, repr=False)
class ChiSquareTest(Printable):
    """What `constant_correlation_test` returns.

    Attributes
    ----------
    statistic
        It has a χ² distribution if the hypothesis holds.
    df
        That distribution's degrees of freedom.

    Examples
    --------
    >>> vc.ChiSquareTest(statistic=5.991, df=2)
    χ² test
      Statistic           5.991
      Degrees of freedom  2
      p-value             0.05
    """

    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        """The chance of a statistic at least this large if the hypothesis holds."""
        return float(special.chdtrc(self.df, max(self.statistic, 0.0)))

    def _figures(self) -> dict[str, str]:
        return {
            "Statistic": figure_text(self.statistic),
            "Degrees of freedom": str(self.df),
            "p-value": f"{self.p_value:.3g}",
        }

    def _printed(self) -> Summary:
        return Summary("χ² test", self._figures())
