"""What `volcore run` and `volcore report` both put in their JSON documents."""

from collections.abc import Sequence

from volcore.analysis.limits import BREACHED, NO_BENCHMARK, UNCHECKED, WITHIN, Use
from volcore.analysis.study import Study
from volcore.cli import records
from volcore.reporting.report.sections import Report

KEYS = ("data", "terms", "portfolio", "models", "limits", "alerts")
STATES = {
    WITHIN: "within",
    BREACHED: "breached",
    UNCHECKED: "unchecked",
    NO_BENCHMARK: "no_benchmark",
}


def _limit(use: Use) -> records.JsonRecord:
    limit = use.limit
    return {
        "name": limit.name,
        "kind": limit.kind,
        "level": limit.level,
        "horizon": limit.horizon,
        "most": limit.most,
        "figure": use.figure,
        "used": use.share,
        "state": STATES[use.state],
        "reason": use.reason or None,
    }


def of_report(report: Report, study: Study, names: Sequence[str]) -> records.JsonRecord:
    return {
        "data": records.data(study),
        "terms": records.terms(study),
        "portfolio": records.portfolio(study),
        "models": records.models(study, names, study.ranking(names)),
        "limits": [_limit(use) for use in report.uses],
        "alerts": report.alerts,
    }
