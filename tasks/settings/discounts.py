"""A list of discounts in a few characters: `5%, 7.5%`, `1-30%` or `5-30% by 5`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

MOST_DISCOUNTS = 200

_NUMBER = r"\d*\.?\d+"
_ITEM = re.compile(
    rf"(?P<first>{_NUMBER}) ?%? ?(?:(?:-|–|to) ?(?P<last>{_NUMBER}) ?%? ?"
    rf"(?:by ?(?P<step>{_NUMBER}) ?%?)?)?"
)
_HOW = "Write percentages with their sign, such as 5%, 10% or 1-30% or 5-30% by 5"


def expand_discounts(given: Any) -> Any:
    """Text becomes fractions. Anything else is left for Pydantic to judge."""
    items = given.split(",") if isinstance(given, str) else given
    if not isinstance(items, list):
        return given
    return [each for item in items for each in (_expand(item) if isinstance(item, str) else [item])]


def abbreviate_discounts(discounts: Sequence[float]) -> str:
    """The text that expands to exactly these ascending discounts."""
    percents = [(100 * Decimal(repr(each))).normalize() for each in discounts]
    steps = {(high - low).normalize() for low, high in pairwise(percents)}
    if len(percents) < 4 or len(steps) > 1:
        return ", ".join(f"{each:f}%" for each in percents)
    [step] = steps
    return f"{percents[0]:f}-{percents[-1]:f}%" + ("" if step == 1 else f" by {step:f}")


def _expand(item: str) -> list[float]:
    text = " ".join(item.lower().split())
    if not (found := _ITEM.fullmatch(text)):
        try:
            return [float(text)] if text else []
        except ValueError:
            raise ValueError(f"{text!r} is not a discount or a range. {_HOW}") from None
    unit = Decimal("0.01") if "%" in text else 1
    first, last = (Decimal(found[end] or found["first"]) * unit for end in ("first", "last"))
    step = Decimal(found["step"]) * unit if found["step"] else Decimal("0.01")
    if last >= 1:
        raise ValueError(f"a discount must be less than 1, or 100%, and {text!r} is not. {_HOW}")
    if last < first or not step or (last - first) / step >= MOST_DISCOUNTS:
        raise ValueError(f"the range {text!r} must rise, and hold at most {MOST_DISCOUNTS} values")
    if (last - first) % step:
        raise ValueError(f"the steps of {text!r} miss its end. Give a step that fits, after `by`")
    return [float(first + number * step) for number in range(int((last - first) / step) + 1)]
