"""The values that each of the paper's quantities may take."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats

_Range = tuple[str, Callable[[Floats], Flags]]


def _whole(low: int, high: int) -> _Range:
    return (
        f"a whole number from {low:,} to {high:,}",
        lambda x: (x >= low) & (x <= high) & (x == np.floor(x)),
    )


_FRACTION: _Range = ("a fraction from 0 to 1 (0.05 is 5%)", lambda x: (x >= 0) & (x <= 1))
_RANGES: dict[str, _Range] = {
    "customers": _whole(1, 10**9),
    "buy_probability": _FRACTION,
    "price": ("above 0 and at most 1e12", lambda x: (x > 0) & (x <= 1e12)),
    "cost": ("from 0 to 1e12", lambda x: (x >= 0) & (x <= 1e12)),
    "service_level": ("above 0 and below 1 (0.97 is 97%)", lambda x: (x > 0) & (x < 1)),
    "popularity": _FRACTION,
    "response_share": _FRACTION,
    "discount": _FRACTION,
    "take_up": _FRACTION,
    "runs": _whole(2, 200_000),
    "seed": _whole(0, 2**32 - 1),
    "refusal_persistence": _FRACTION,
    "short_term_appeal": ("from 0 to 100", lambda x: (x >= 0) & (x <= 100)),
    "renewal": _FRACTION,
    "mix": _FRACTION,
}


class OutOfRange(ValueError):
    """Keeps the argument's name apart, so that a command can name its option instead."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"


def checked(name: str, value: ArrayLike) -> Floats:
    """`value` as an array, if all of it lies in the range of the quantity `name`.

    >>> checked("service_level", [0.97, 97])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    subplan.model.paper.ranges.OutOfRange: service_level must be above 0 and below 1 ..., not 97
    """
    allowed, holds = _RANGES[name]
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise OutOfRange(name, f"must be {allowed}, not {value!r}") from None
    wrong = numbers[~holds(numbers)]
    if wrong.size:
        raise OutOfRange(name, f"must be {allowed}, not {wrong[0]:.12g}")
    return numbers
