import pytest

from volcore.utils.notices import muted


@pytest.fixture(autouse=True)
def _quiet():
    """The made-up fund has short histories on purpose."""
    with muted():
        yield
