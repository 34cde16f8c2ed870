"""Finding assets by name, keeping names apart, and listing and counting them."""

import re
from collections.abc import Collection, Container, Hashable, Sequence
from fnmatch import fnmatch
from pathlib import PurePath

from volcore.utils.errors import InputError


def unused_name(name: str, taken: Container[Hashable]) -> str:
    """The name itself if it is free, or else as in "SP500 (2)"."""
    candidates = (name if k == 1 else f"{name} ({k})" for k in range(1, 10**6))
    return next(candidate for candidate in candidates if candidate not in taken)


def unused_file_name(name: str, taken: Collection[str]) -> str:
    """Likewise, as in "prices (2).csv"."""
    path = PurePath(name)
    stems = [PurePath(other).stem for other in taken]
    return unused_name(path.stem, stems) + path.suffix if name in taken else name


def is_named_by(name: str, path: str) -> bool:
    """Whether a file is one that a study's path or pattern means, also as a namesake."""
    pattern = PurePath(path).name
    names = name, re.sub(r" \(\d+\)(?=\.\w+$)", "", name)
    return any(one == pattern or fnmatch(one, pattern) for one in names)


def require_name(name: object) -> None:
    if not isinstance(name, Hashable):
        raise InputError(f"Give one asset by its name, not this {type(name).__name__}.")


def positions(assets: list[Hashable], *wanted: Hashable) -> list[int]:
    for name in wanted:
        require_name(name)
        if name not in assets:
            raise InputError(
                f"There is no asset named {name}. Choose from: {', '.join(map(str, assets))}."
            )
    return [assets.index(name) for name in wanted]


def some(names: Sequence[object], most: int = 6) -> str:
    """A list short enough for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(str(name)[:60] for name in names[:most]) + more


def counted(number: float, noun: str, spec: str = ",") -> str:
    """As in "1 day" or "1,200 days". `spec` formats the number."""
    text = format(number, spec)
    return f"{text} {noun}{'s' * (text != '1')}"
