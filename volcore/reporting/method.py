"""How a study's forecasts were made, in words."""

from collections.abc import Mapping

from volcore.analysis.catalogue import EACH_ASSET
from volcore.analysis.holdings import basis_sentence, looks_ahead
from volcore.analysis.regressors import regressors_sentence
from volcore.analysis.specs import Spec
from volcore.analysis.valuation import ValuedPortfolio
from volcore.data.period import Period
from volcore.forecast.contract import takes_regressors


def _window_sentence(valuation: ValuedPortfolio) -> str:
    settings = valuation.settings
    days = f"the {settings.window:,} returns before it"
    if settings.expanding:
        days = f"all earlier returns (at least {settings.window:,})"
    if looks_ahead(valuation.book):
        return f"Each forecast uses {days}."
    return f"Each forecast uses {days} and nothing later."


def _refits_sentence(intervals: Mapping[str, int], period: Period) -> str:
    """`intervals` are by label, for the models that estimate anything."""
    spoken = {every: period.every(every) for every in sorted(set(intervals.values()))}
    if not spoken:
        return "No parameter is estimated."
    if len(spoken) == 1:
        (when,) = spoken.values()
        return f"Parameters are re-estimated {when}."
    return " ".join(
        f"Re-estimated {when}: {', '.join(one for one, own in intervals.items() if own == every)}."
        for every, when in spoken.items()
    )


def method_sentences(
    valuation: ValuedPortfolio, specs: Mapping[str, Spec], intervals: Mapping[str, int]
) -> str:
    """The models' `specs` and refit `intervals` are by label."""
    settings = valuation.settings
    estimated = {label: intervals[label] for label, spec in specs.items() if spec.estimated}
    sentences = [_window_sentence(valuation), _refits_sentence(estimated, valuation.period)]
    if valuation.is_hedge and any(spec.entry.margins == EACH_ASSET for spec in specs.values()):
        sentences.append(f"Margins: {settings.joint_margin.label}.")
    if valuation.holdings:
        sentences.append(basis_sentence(valuation.holdings))
    if settings.regressors:
        takers = [label for label, spec in specs.items() if takes_regressors(spec.model)]
        sentences.append(regressors_sentence(settings, takers))
    return " ".join(sentences)
