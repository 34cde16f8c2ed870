"""Amounts as people write them."""

SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}


def money_text(amount: float, currency: str, signed: bool = False) -> str:
    """As $15,890 or CHF 15,890; a bare number if the currency is not known."""
    prefix = SYMBOLS.get(currency, f"{currency} ".lstrip())
    size = f"{prefix}{abs(amount):,.0f}"
    if round(amount) < 0:
        return f"-{size}"
    return f"+{size}" if signed else size
