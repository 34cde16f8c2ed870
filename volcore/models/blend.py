"""The model that averages other models."""

from collections.abc import Sequence
from dataclasses import dataclass

from volcore.forecast.contract import Model, Parametrised, only_level, worker
from volcore.utils.errors import InputError
from volcore.utils.names import unused_name


@dataclass(frozen=True, init=False, repr=False)
class Blend:
    """The mean of several models' quantiles, which is a distribution of its own.

    VaR, ES and contributions are the means of the members'. On a day when a member's fit fails,
    the others carry on without it, and the day is flagged.

    Parameters
    ----------
    *members
        Two or more models of any kind. To count one twice, give it twice.

    Examples
    --------
    >>> returns = vc.log_returns(vc.load_sample())
    >>> models = [vc.Historical(), vc.Ewma(), vc.Blend(vc.Historical(), vc.Ewma())]
    >>> [round(vc.roll(model, returns).next_day.var(0.99), 2) for model in models]
    [1.17, 1.41, 1.29]
    """

    members: tuple[Model, ...]
    """The models that are averaged."""

    def __init__(self, *members: Model) -> None:
        for member in members:
            worker(member)  # refuses what is no model
        if len(members) < 2:
            raise InputError("A blend needs at least two models. Add another.")
        if len({only_level(member) for member in members} - {None}) > 1:
            raise InputError(
                "These members forecast the VaR at different levels. Give them the same level."
            )
        object.__setattr__(self, "members", members)

    def __repr__(self) -> str:
        return f"Blend({', '.join(map(repr, self.members))})"

    @property
    def label(self) -> str:
        """The model's name in tables and charts."""
        return f"Blend of {' + '.join(member.label for member in self.members)}"

    def _labels(self, assets: Sequence[object]) -> dict[str, str]:
        return {
            member_column(name, parameter): member_column(name, label)
            for name, member in zip(member_names(self.members), self.members, strict=True)
            if isinstance(member, Parametrised)
            for parameter, label in member._labels(assets).items()
        }


def member_names(members: Sequence[Model]) -> list[str]:
    names: list[str] = []
    for member in members:
        names.append(unused_name(member.label, names))
    return names


def member_column(member: str, parameter: str) -> str:
    """A member's parameter among a blend's estimates."""
    return f"{member}: {parameter}"
