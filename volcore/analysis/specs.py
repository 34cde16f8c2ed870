"""A model as flags and URLs name it: an entry of the catalogue, with any settings of its own.

So "dcc:dist=normal" is DCC under the normal distribution, whatever the other models have.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from volcore.analysis.catalogue import BLEND, MODELS, RECOMMENDED, CatalogueEntry
from volcore.analysis.settings import Settings
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.forecast.contract import Model
from volcore.models.blend import Blend
from volcore.models.copula.laws import LAWS
from volcore.models.covariance.dcc.model import JOINT_COPULAS
from volcore.models.historical import Filtered
from volcore.models.volatility.garch import Garch, go_together
from volcore.models.volatility.variances import VARIANCES
from volcore.risk.recommended import Recommended
from volcore.utils.errors import InputError, require_choice
from volcore.utils.options import option_values, options

OWN_SETTINGS = [name for name, own in options(Settings).items() if own.per_model]


def _changed(settings: Settings, words: list[str]) -> Settings:
    changes = {}
    for word in words:
        name, _, value = word.partition("=")
        require_choice("setting of a model", name, OWN_SETTINGS)
        try:
            changes[name] = options(Settings)[name].read([value])
        except ValueError as error:
            raise InputError(
                f"{word} cannot be read. Write a model's own settings as in dcc:dist=t:shrink=1 or "
                "ewma:decay=0.97."
            ) from error
    if changes.get("variance", settings.variance) != settings.variance:
        settings = replace(settings, order=(1, 1), prior=False)  # they belong to the chosen one
    return replace(settings, **changes)


@dataclass(frozen=True)
class Spec:
    kind: str
    settings: Settings

    @classmethod
    def parse(cls, name: str, settings: Settings) -> "Spec":
        kind, *words = name.split(":")
        require_choice("model", kind, MODELS)
        if kind == RECOMMENDED and words:
            raise InputError("Recommended takes no settings. Leave them out, or choose a blend.")
        return cls(kind, _changed(settings, words))

    @property
    def entry(self) -> CatalogueEntry:
        return MODELS[self.kind]

    @property
    def model(self) -> Model:
        if self.entry.build:
            return self.entry.build(self.settings)
        return Blend(*(member.model for member in self.members))

    @property
    def members(self) -> list["Spec"]:
        if self.kind == RECOMMENDED:
            return list(_members_of_recommended(self.settings))
        if self.kind != BLEND:
            return []
        if any(name.partition(":")[0] == BLEND for name in self.settings.blend):
            raise InputError("A blend cannot be its own member. Choose other models for it.")
        return [Spec.parse(name, self.settings) for name in self.settings.blend]

    @property
    def parts(self) -> list["Spec"]:
        """The models that do its work: itself, unless it has members."""
        return [part for member in self.members for part in member.parts] or [self]

    @property
    def estimated(self) -> bool:
        return any(part.entry.estimated for part in self.parts)

    @property
    def settings_used(self) -> set[str]:
        """The names of those that are read when its model is built."""
        if not self.entry.build:
            return {"blend"}.union(*(member.settings_used for member in self.members))
        read: set[str] = set()

        class Watched(Settings):
            def __getattribute__(self, name: str) -> Any:
                read.add(name)
                return super().__getattribute__(name)

        watched = Watched(**option_values(self.settings))
        read.clear()  # checking them has read them all
        self.entry.build(watched)
        return read & options(Settings).keys()

    def _takes_variance(self, name: str) -> bool:
        alone = self.kind == "garch" or not VARIANCES[name].mixes
        return alone and go_together(name, self.settings.mean)

    def variations(self) -> dict[str, str]:
        """The own settings that would make it another model, each with its words."""
        offered = {
            **{f"dist={name}": dist.label for name, dist in DISTRIBUTIONS.items()},
            **{
                f"variance={name}": kind().label
                for name, kind in VARIANCES.items()
                if self._takes_variance(name)
            },
            **{f"copula={name}": label for name, label in JOINT_COPULAS.items()},
            "copula=": "The margins' usual copula",
            "shrink=1": "Shrunk correlations",
            "shrink=0": "No shrinkage",
            "prior=0": "No prior",
            **{f"law={name}": law.label for name, law in LAWS.items()},
            **{f"decay={decay}": f"Decay {decay}" for decay in (0.9, 0.94, 0.97, 0.99)},
        }
        if VARIANCES[self.settings.variance].priors:
            offered["prior=1"] = "A prior"
        return {
            word: label
            for word, label in offered.items()
            if Spec(self.kind, _changed(self.settings, [word])).model != self.model
        }


@lru_cache(64)
def _members_of_recommended(settings: Settings) -> tuple[Spec, ...]:
    """Found by a search of the catalogue, which every cost estimate would repeat."""
    plain = replace(settings, mean_regressors=(), variance_regressors=())

    def find_spec(member: Model) -> Spec:
        margin = member.margin if isinstance(member, Filtered) else member
        assert isinstance(margin, Garch)
        specs = (Spec(kind, plain.with_margin(margin)) for kind in MODELS)
        return next(spec for spec in specs if spec.model == member)

    return tuple(map(find_spec, Recommended().members))
