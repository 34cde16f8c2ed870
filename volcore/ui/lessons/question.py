"""What a lesson asks its reader."""

from typing import NamedTuple


class Question(NamedTuple):
    prompt: str
    answer: str
    """Computed from the lesson's present data and choices."""


def yes_or_no(holds: bool) -> str:
    return "Yes" if holds else "No"
