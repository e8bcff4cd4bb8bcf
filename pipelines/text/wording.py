"""Figures as a planner would write them."""

import math
from typing import Any


def figure(value: Any) -> str:
    """About three digits, and never an exponent at everyday sizes."""
    if not math.isfinite(value):
        return "?"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def rough_figure(value: float) -> str:
    """To two digits, for what is known no better."""
    return figure(float(f"{value:.2g}"))


def percent(share: float) -> str:
    if share < 0.001:
        return "under 0.1 %"
    return "over 99 %" if share > 0.99 else f"{100 * share:.{1 if share < 0.1 else 0}f} %"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def looking_back(as_of: object) -> str:
    return f"These results look back to {as_of}. Run again without `--as-of` before planning from them."


def as_logged(value: float, off_scale: int) -> str:
    """A reading, which at the end of its scale is only a bound."""
    return {1: "more than ", -1: "less than "}.get(off_scale, "") + figure(value)
