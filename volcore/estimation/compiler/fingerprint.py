"""All that a compiled kernel is made from, so that a change in any of it gives a new cache key.

It is read from the code in memory. The files may have been updated since this process loaded them.
"""

import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def _code_text(code: CodeType) -> str:
    return repr((code.co_code, code.co_names, code.co_varnames, _constant_text(code.co_consts)))


def _constant_text(value: Any) -> str | None:
    """None for what a kernel cannot hold as a constant."""
    if isinstance(value, CodeType):
        return _code_text(value)
    if isinstance(value, tuple):
        return repr([_constant_text(part) for part in value])
    if isinstance(value, frozenset):  # its order differs between processes
        return repr(sorted(map(repr, value)))
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, int | float | str | np.number):
        return repr(value)
    return _constant_text(value._fields) if hasattr(value, "_fields") else None


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def _members(module: ModuleType, names: set[str], package: str) -> Iterator[tuple[str, Any]]:
    """What `module.name` may stand for. Other packages are covered by their versions."""
    if module.__name__.partition(".")[0] != package:
        return
    for name in names & vars(module).keys():
        value = vars(module)[name]
        if not isinstance(value, ModuleType):
            yield f"{module.__name__}.{name}", value
        elif value.__name__.startswith(f"{module.__name__}."):
            yield from _members(value, names, package)


def _reached(function: FunctionType) -> Iterator[tuple[str, Any]]:
    names = _names(function.__code__)
    for name in names & function.__globals__.keys():
        value = function.__globals__[name]
        if isinstance(value, ModuleType):
            yield from _members(value, names, function.__module__.partition(".")[0])
        else:
            yield f"{function.__module__}.{name}", value
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    for name, cell in cells:
        yield f"{function.__module__}.{function.__qualname__}.{name}", cell.cell_contents


def _unwrapped(value: Any) -> Any:
    """The Python function behind one of numba's dispatchers or intrinsics; else the value."""
    return getattr(value, "py_func", None) or getattr(value, "_defn", value)


def ingredients(function: FunctionType) -> set[tuple[str, str]]:
    """The name and text of a kernel, of every helper it reaches and of the constants they read."""
    found = set()
    waiting = [function]
    seen = {function}
    while waiting:
        own = waiting.pop()
        text = f"{_code_text(own.__code__)} {_constant_text(own.__defaults__)}"
        found.add((f"{own.__module__}.{own.__qualname__}", text))
        for name, value in _reached(own):
            helper = _unwrapped(value)
            if not inspect.isfunction(helper):
                if (constant := _constant_text(value)) is not None:
                    found.add((name, constant))
            elif helper not in seen:
                seen.add(helper)
                waiting.append(helper)
    return found
