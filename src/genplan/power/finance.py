"""Discounting and what is left of an investment."""

from __future__ import annotations

import math


def discount_factor(rate: float, years_ahead: float) -> float:
    return float((1 + rate) ** -years_ahead)


def straight_line_share(age: int, lifetime: int) -> float:
    """The share of its price that a plant is still worth, if it loses as much every year."""
    return 1 - age / lifetime


def sinking_fund_share(age: int, lifetime: int, rate: float) -> float:
    """The share still left when equal yearly deposits, with interest, would replace the plant."""
    if 1 + rate == 1:
        return straight_line_share(age, lifetime)
    # 1 - ((1 + r)^age - 1) / ((1 + r)^life - 1), in a form that a long life cannot overflow.
    return (1 - discount_factor(rate, lifetime - age)) / (1 - discount_factor(rate, lifetime))


def capital_recovery_factor(rate: float, lifetime: float) -> float:
    """The share of a price that, paid every year of its life, repays it with interest."""
    if 1 + rate == 1:
        return 1 / lifetime
    return rate / -math.expm1(-lifetime * math.log1p(rate))
