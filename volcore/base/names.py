"""Keeping names apart."""

from collections.abc import Container


def unused_name(name: str, taken: Container[str]) -> str:
    candidates = (name if k == 1 else f"{name} ({k})" for k in range(1, 10**6))
    return next(candidate for candidate in candidates if candidate not in taken)
