"""The conditional mean: some of μ + φ·(yesterday's return) + λσ."""

from dataclasses import dataclass

MEAN_TERMS = {"mu": "Mean μ", "phi": "Autocorrelation φ", "lambda": "Risk premium λ"}


@dataclass(frozen=True)
class Mean:
    label: str
    terms: tuple[str, ...]
    formula: str


MEANS = {
    "zero": Mean("Zero", (), r"r_t=\varepsilon_t"),
    "constant": Mean("Constant", ("mu",), r"r_t=\mu+\varepsilon_t"),
    "ar1": Mean("AR(1)", ("mu", "phi"), r"r_t=\mu+\phi\,r_{t-1}+\varepsilon_t"),
    "in-mean": Mean("Risk premium", ("mu", "lambda"), r"r_t=\mu+\lambda\,\sigma_t+\varepsilon_t"),
    "ar1-in-mean": Mean(
        "AR(1) and risk premium",
        ("mu", "phi", "lambda"),
        r"r_t=\mu+\phi\,r_{t-1}+\lambda\,\sigma_t+\varepsilon_t",
    ),
}
