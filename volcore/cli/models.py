"""`volcore models`"""

from volcore.analysis.catalogue import MODELS, by_group
from volcore.cli.answer import CommandAnswer
from volcore.cli.flags import Given, answering
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.copula.laws import LAWS
from volcore.models.volatility.means import MEANS
from volcore.models.volatility.variances import VARIANCES


def _listed(abouts: dict[str, str]) -> list[dict[str, str]]:
    return [{"name": name, "about": about} for name, about in abouts.items()]


@answering("models", "models", "variances", "dists", "means", "laws")
def command(answer: CommandAnswer, given: Given) -> None:
    """List the models and their parts, each with when to use it."""
    variances = {name: kind.about for name, kind in VARIANCES.items()}
    dists = {name: dist.about for name, dist in DISTRIBUTIONS.items()}
    means = {name: mean.about for name, mean in MEANS.items()}
    laws = {name: law.about for name, law in LAWS.items()}
    sections = {
        f"--model ({group.lower()})": {name: entry.about for name, entry in entries.items()}
        for group, entries in by_group(MODELS).items()
    }
    sections |= {
        "--variance": variances,
        "--dist": dists,
        "--mean": means,
        "--law (of a copula)": laws,
    }
    width = max(len(name) for lines in sections.values() for name in lines)
    for title, lines in sections.items():
        answer.say(title, *(f"  {name:<{width}}  {about}" for name, about in lines.items()), "")
    answer.give(
        models=[
            {
                "name": name,
                "about": entry.about,
                "fewest_assets": entry.min_assets,
                "most_assets": entry.max_assets,
            }
            for name, entry in MODELS.items()
        ],
        variances=_listed(variances),
        dists=_listed(dists),
        means=_listed(means),
        laws=_listed(laws),
    )
