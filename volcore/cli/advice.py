"""What the commands suggest after a backtest."""

from collections.abc import Sequence

from volcore.analysis.study import Study
from volcore.cli.answer import CommandAnswer
from volcore.cli.output import progress_bar
from volcore.reporting.recommendation import where_to_turn


def point_onward_if_all_fail(answer: CommandAnswer, study: Study, names: Sequence[str]) -> None:
    if all(study.card(name).result == "fail" for name in names):
        with progress_bar():
            pointer = where_to_turn(study, names)
        answer.note(pointer)
