import pytest

from volcore.utils.summary import money_text


@pytest.mark.parametrize(
    ("amount", "currency", "signed", "text"),
    [
        (15_890.4, "USD", False, "$15,890"),
        (15_890.4, "CHF", True, "+CHF 15,890"),
        (-15_890.4, "EUR", True, "-€15,890"),
        (-0.4, "", False, "0"),
    ],
)
def test_an_amount_is_written_with_its_sign_first(amount, currency, signed, text):
    assert money_text(amount, currency, signed=signed) == text
