import numpy as np
import pytest

from volcore.utils.errors import InputError, require_level, require_whole


@pytest.mark.parametrize("value", [1, 10, np.int64(5)])
def test_a_whole_number_within_its_limits_is_returned_as_an_int(value):
    found = require_whole("window", value, 1, 10)
    assert (found, type(found)) == (value, int)


@pytest.mark.parametrize("value", [0, 11, 5.0, True, "5", None])
def test_anything_else_is_refused_with_the_limits(value):
    with pytest.raises(InputError, match="The window must be a whole number from 1 to 10"):
        require_whole("window", value, 1, 10)


def test_a_level_gives_its_tail_without_rounding_error():
    assert require_level(0.99) == 0.01


@pytest.mark.parametrize("level", [99, 1.0, 0.01, np.nan, "0.99"])
def test_a_percentage_or_a_tail_is_not_a_level(level):
    with pytest.raises(InputError, match=r"For 99%, give 0\.99"):
        require_level(level)
