"""The names of a parameter that has several lags."""


def lag_labels(name: str, label: str, count: int) -> dict[str, str]:
    """Each lag's name and its label on a page: "alpha", "alpha2", "alpha3" and so on."""
    if not count:
        return {}
    later = {f"{name}{lag}": f"{label}, lag {lag}" for lag in range(2, count + 1)}
    return {name: label, **later}
