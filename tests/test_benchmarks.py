"""The benchmarks need peers and minutes, so CI runs none. This notices a move that breaks one."""

import ast
import pkgutil

import pytest

from volcore.utils.places import APP_ROOT


def volcore_names(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.ImportFrom(module=module) if module.startswith("volcore"):
                yield from (f"{module}.{alias.name}" for alias in node.names)
            case ast.Attribute(value=ast.Name(id="vc")):
                yield f"volcore.{node.attr}"


@pytest.mark.parametrize(
    "path", sorted((APP_ROOT / "benchmarks").glob("*.py")), ids=lambda path: path.name
)
def test_what_a_benchmark_takes_from_volcore_exists(path):
    for name in volcore_names(path.read_text("utf-8")):
        pkgutil.resolve_name(name)
