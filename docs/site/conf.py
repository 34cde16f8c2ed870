"""Builds README.md and docs/ into a site that needs no network: `make docs`.

The pages are plain Markdown, so that they read as well in the repository. What only a site has is
added here: the menu from the README's table, the API reference from the docstrings, and formulas
as MathML.
"""

import ast
import dataclasses
import inspect
import re
import shutil
import textwrap
from collections.abc import Callable
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import volcore
from volcore.utils.summary import Printable

project = "Volcore"
release = volcore.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "assets/samples/README.md"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # so that $50 is money
myst_dmath_allow_space = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

default_role = "py:obj"  # a name in backticks links to its entry, if it has one
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
python_maximum_signature_line_length = 100
python_use_unqualified_type_names = True
smartquotes_action = "D"  # dashes only, since "paths" is a value to copy
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "Volcore"
html_favicon = "../../assets/icon.svg"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False

MENU_ROW = re.compile(r"^\| ?([^|]*?) ?\| \[[^]]+\]\(([\w/-]+)\.md\)", re.MULTILINE)
NAMES_LINE = re.compile(r"^`\w+`(,\s`\w+`)*\n(?=\n|\Z)", re.MULTILINE)
SPACING = {
    "<mi>ln</mi>": '<mo lspace="0.15em" rspace="0.15em">ln</mo>',
    "<mo>&#x0007C;</mo>": '<mo lspace="0" rspace="0" stretchy="false">|</mo>',
    "<mo>&#x0002F;</mo>": '<mo lspace="0" rspace="0">/</mo>',
}
"""Where latex2mathml does not space a symbol as TeX does."""


def _menu(readme: str) -> str:
    """A part of the menu for each group of rows in the README's table."""
    groups: list[list[str]] = []
    for caption, page in MENU_ROW.findall(readme):
        if caption:
            groups.append([":hidden:", f":caption: {caption}", ""])
        groups[-1].append(page)
    return "".join("\n```{toctree}\n" + "\n".join(lines) + "\n```\n" for lines in groups)


def _entry(name: str) -> str:
    member = getattr(volcore, name)
    if not isinstance(member, type):
        return f".. autofunction:: volcore.{name}\n"
    if issubclass(member, Exception):
        return f".. autoexception:: volcore.{name}\n   :show-inheritance:\n"
    return f".. autoclass:: volcore.{name}\n   :members:\n   :inherited-members: tuple\n"


def _entries(names: re.Match[str]) -> str:
    entries = "\n".join(map(_entry, re.findall(r"\w+", names[0])))
    return f"```{{eval-rst}}\n.. currentmodule:: volcore\n\n{entries}```\n"


def _extend_page(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("```csv\n", "```text\n")  # Pygments has no lexer for it
    if page == root_doc:
        source[0] += _menu(source[0])
    elif page == "docs/api":
        source[0] = NAMES_LINE.sub(_entries, source[0])
    elif page.startswith("assets/"):  # linked to, but not in the menu
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def _as_written(function: Callable[..., object]) -> tuple[str, str]:
    """Its arguments and result with their aliases, which Sphinx would spell out over many lines."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    arguments = re.sub(r"^(self|cls)(, |$)", "", ast.unparse(definition.args))
    return f"({arguments})", ast.unparse(definition.returns)


def _signature(
    app: Sphinx, kind: str, name: str, member: object, *unused: object
) -> tuple[str, str] | None:
    if kind in ("function", "method"):
        return _as_written(member)
    if member is volcore.Portfolio:
        arguments, _ = _as_written(member.__init__)
        return arguments, ""
    if kind == "class" and (issubclass(member, Printable) or not dataclasses.is_dataclass(member)):
        return "", ""  # a result or a protocol, which users do not construct
    return None


def _mathml(tex: str, display: str) -> str:
    formula = convert(tex, display=display)
    for crude, spaced in SPACING.items():
        formula = formula.replace(crude, spaced)
    return formula


def _inline_formula(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(_mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def _displayed_formula(writer: HTML5Translator, node: nodes.math_block) -> None:
    formula = _mathml(node.astext(), "block")
    writer.body.append(f'<div class="formula">{formula}</div>')
    raise nodes.SkipNode


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_inline_formula, None), (_displayed_formula, None))
    app.connect("source-read", _extend_page)
    app.connect("autodoc-process-signature", _signature)
    app.connect("build-finished", _add_index)
