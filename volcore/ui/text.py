"""Keeping users' words out of Markdown's reach."""

import re

_JOINER = "\u2060"


def plain(text: object) -> str:
    """Text that Streamlit shows as typed: no link, image, emoji, colour or formula."""
    # Links, emoji and arrows are found after unescaping, so an invisible character has to break
    # them up.
    broken = re.sub(
        r"(?i)(:(?=\S)|@|www(?=\.)|-(?=[->])|[<>](?=[-=]))",
        rf"\1{_JOINER}",
        " ".join(str(text).split()),
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
