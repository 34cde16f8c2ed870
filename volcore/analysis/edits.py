"""What an edit changed in a study, and two edits of one study put together."""

from collections.abc import Sequence
from typing import Any

from volcore.analysis.defaults import OPTIONS
from volcore.analysis.store import StoredFile
from volcore.analysis.study_file import SavedStudy
from volcore.data.holdings import by_value
from volcore.data.market import CORRECTIONS
from volcore.utils.names import some

ABSENT: Any = object()
_LABELS = {"source": "Source of prices", "tickers": "Tickers", "files": "Price files"}
_FOLLOW = ("valued", "notes", "end")
"""Keys that no edit is about. The last date is a way of looking at a fund, and no part of it."""


def _named(items: Sequence[Any]) -> dict[object, Any]:
    return {
        (one.get("asset") or one.get("name") or one["path"], one.get("date")): one for one in items
    }


def merged(base: Any, mine: Any, theirs: Any) -> Any:
    """`theirs` with the changes that lead from `base` to `mine`, down to a position's cells."""
    if mine == base:
        return theirs
    if theirs == base:
        return mine
    three = base, mine, theirs
    if all(isinstance(one, dict) for one in three):
        keys = dict.fromkeys([*mine, *theirs])
        cells = {key: merged(*(one.get(key, ABSENT) for one in three)) for key in keys}
        return {key: cell for key, cell in cells.items() if cell is not ABSENT}
    if all(isinstance(one, tuple) and all(isinstance(x, dict) for x in one) for one in three):
        return tuple(merged(*map(_named, three)).values())
    return mine


def trades(old: SavedStudy, new: SavedStudy) -> list[str]:
    """The changes to the holdings, in words. A quote that has got its date is none."""
    before, after = ({(x.asset, x.date): dict(x) for x in one.holdings} for one in (old, new))
    said = []
    for key in dict.fromkeys([*after, *before]):
        was, now = before.get(key), after.get(key)
        if not (was and now):
            said.append(f"{key[0]} {'added' if now else 'removed'}")
        elif was["units"] != now["units"] and None not in (was["units"], now["units"]):
            said.append(f"{key[0]} from {was['units']:,.10g} to {now['units']:,.10g}")
        elif was | {"quoted": was["quoted"] or now["quoted"]} != now:
            said.append(f"{key[0]} changed")
    return list(dict.fromkeys(said))


def described(
    old: SavedStudy,
    new: SavedStudy,
    old_files: Sequence[StoredFile] = (),
    new_files: Sequence[StoredFile] = (),
) -> str:
    """Empty if there is nothing to undo."""
    before, after = (one.model_dump(exclude={"holdings"}) for one in (old, new))
    said = [some(changes, 3)] if (changes := trades(old, new)) else []
    for document in (before, after):
        document |= document.pop("prices") | document.pop("settings")
    was, now = ({file.name: file for file in files} for files in (old_files, new_files))
    if files := [name for name in was | now if was.get(name) != now.get(name)]:
        before["files"] = after["files"]
        said.append(some([f"{name} {'added' if name in now else 'removed'}" for name in files], 3))
    for key in (key for key in after if key not in _FOLLOW and before[key] != after[key]):
        label = OPTIONS[key].label if key in OPTIONS else _LABELS.get(key, key.capitalize())
        said.append(label.partition(" (")[0])
    return "; ".join(said)


def with_file_changes(base: SavedStudy, written: SavedStudy, stored: SavedStudy) -> SavedStudy:
    """A file's changes, on top of the stored fund. Holdings are a statement, and count whole."""
    documents = [one.model_dump(exclude={"holdings", "valued"}) for one in (base, written, stored)]
    document = merged(*documents)
    for name in CORRECTIONS:
        old, own, other = (one["prices"][name] for one in documents)
        document["prices"][name] = (*own, *(one for one in other if one not in (*old, *own)))
    if base.holdings == written.holdings:
        return SavedStudy(**document, holdings=stored.holdings, valued=stored.valued)
    held, before = written.fund.holdings, stored.fund.holdings
    if held is not None and before is not None and before.index.is_unique:
        before = before.reindex(held.index)  # a value that is unchanged keeps its date
        is_same = by_value(held) & (held["value"] == before["value"]) & held["quoted"].isna()
        held = held.assign(quoted=held["quoted"].mask(is_same, before["quoted"]))
    return SavedStudy(**document, valued=written.valued).holding(held)
