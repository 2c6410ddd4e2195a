"""Numbers and outcomes as a reader sees them."""

import math
from collections.abc import Sequence

from heconomics.analysis.terms import Terms

_SYMBOLS = {"USD": "$", "CAD": "$", "AUD": "$", "NZD": "$", "GBP": "£", "EUR": "€", "JPY": "¥", "INR": "₹"}


def currency_symbol(currency: str) -> str:
    symbol = _SYMBOLS.get(currency.upper(), currency)
    return f"{symbol} " if symbol[-1:].isalpha() else symbol


def _signed(value: float, digits: str) -> str:
    return f"−{digits}" if value < 0 and any(digit in digits for digit in "123456789") else digits


def money(value: float, terms: Terms) -> str:
    decimals = 2 if abs(value) < 100 and round(value, 2) % 1 else 0
    return _signed(value, f"{currency_symbol(terms.currency)}{abs(value):,.{decimals}f}")


def effect(value: float) -> str:
    """Three decimals, or as many as it takes to show that a small difference is not 0."""
    decimals = 3 if abs(value) >= 0.01 or value == 0 else min(9, 1 - math.floor(math.log10(abs(value))))
    return _signed(value, f"{abs(value):,.{decimals}f}")


def number(value: float, digits: int = 4) -> str:
    size = abs(value)
    return _signed(value, f"{size:,.0f}" if 1000 <= size < 1e15 else f"{float(f'{size:.{digits}g}'):,g}")


def percent(share: float, decimals: int = 0) -> str:
    """Never 0% or 100% for what is merely near them."""
    step = 10.0**-decimals
    if 0 < 100 * share < step / 2:
        return f"<{step:g}%"
    if 100 - step / 2 <= 100 * share < 100 - 1e-9:
        return f">{100 - step:g}%"
    return f"{100 * share:.{decimals}f}%"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unit(terms: Terms) -> str:
    """One unit of effect: `QALY`."""
    name = terms.effect_name
    return name[:-1] if name.endswith("s") and " " not in name else f"unit of {name}"


def gained(terms: Terms) -> str:
    return "gained" if terms.direction > 0 else "averted"


def threshold(terms: Terms) -> str:
    return f"{money(terms.wtp, terms)} per {unit(terms)} {gained(terms)}"


def in_currency(label: str, terms: Terms) -> str:
    return f"{label} ({terms.currency})" if terms.currency else label


def is_money(measure: str) -> bool:
    return measure in ("cost", "incremental_cost", "nmb", "inmb", "icer")


def measure_label(measure: str, terms: Terms) -> str:
    plain = {"inmb": "nmb"}.get(measure, measure.removeprefix("incremental_"))
    names = {
        "nmb": "net monetary benefit",
        "qalys": terms.effect_name,
        "life_years": "life-years",
        "icer": "ICER",
    }
    label = ("incremental " if plain != measure else "") + names.get(plain, plain.replace("_", " "))
    return label[0].upper() + label[1:]
