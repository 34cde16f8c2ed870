"""What outlasts a session. The owner's is on disk, and a visitor's in memory for a day."""

import threading
from dataclasses import dataclass, field
from functools import cache

import streamlit as st
from cachetools import TTLCache

from volcore.analysis.store import Store
from volcore.ui import access

MAX_BYTES = 512 * 2**20
"""Of all visitors together. Those who have been away longest go first."""
OVERHEAD = 2**18


@dataclass
class Desk:
    store: Store = field(default_factory=Store)
    uploads: dict[str, dict[str, bytes]] = field(default_factory=dict)
    """By shelf and name, those that belong to no fund."""

    @property
    def size(self) -> int:
        loose = sum(len(content) for shelf in self.uploads.values() for content in shelf.values())
        return OVERHEAD + loose + self.store.size


_visitors: TTLCache[str, Desk] = TTLCache(MAX_BYTES, access.DAY_SECONDS, getsizeof=lambda d: d.size)
_lock = threading.Lock()


@cache
def _owners() -> Desk:
    return Desk(Store.users())


def _who() -> str:
    return st.context.headers.get(access.WHO, "") if access.guarded else ""


def is_owner() -> bool:
    return _who() == access.OWNER


def desk() -> Desk:
    if is_owner():
        return _owners()
    with _lock:
        own: Desk = _visitors.get(_who()) or st.session_state.get("desk") or Desk()
    st.session_state["desk"] = own
    return own


def renew() -> None:
    """A visitor's day starts again, and their desk is measured again."""
    if _who() and not is_owner() and ((own := desk()).uploads or own.store.size):
        with _lock:
            _visitors[_who()] = own
