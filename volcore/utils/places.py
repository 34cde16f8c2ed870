"""Where files are. The dashboard's are in the installed package, or beside it in a checkout."""

import os
from pathlib import Path

from platformdirs import user_cache_dir, user_data_dir

PACKAGE = Path(__file__).resolve().parent.parent
APP_ROOT = PACKAGE / "dashboard" if (PACKAGE / "dashboard" / "app.py").exists() else PACKAGE.parent
ASSETS = APP_ROOT / "assets"


def home() -> Path:
    """Of the user's own data."""
    return Path(os.environ.get("VOLCORE_HOME") or user_data_dir("volcore", appauthor=False))


def cache_home() -> Path:
    """Of what can be downloaded or computed again."""
    return Path(os.environ.get("VOLCORE_HOME") or user_cache_dir("volcore"))


def create_private(path: Path) -> None:
    """An empty file that only its owner can read, unless one is there."""
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    if not path.exists():  # closing a file would release this process's locks on it
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
