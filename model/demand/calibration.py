"""Buying probabilities, from what customers with the same habit went on to do earlier.

A habit (a recency-weighted share of weeks) misleads: whoever bought a lot lately was partly lucky,
and some have left. Each SKU × segment cell's habit is corrected by the ratio of actual to habitual
purchases, estimated for the shop, the segment, the SKU and the cell, each shrunk to the one before.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ..arrays import Flags, Floats, ratio

# A level's own ratio gets half the weight once it rests on this many purchases.
_SEGMENT_STRENGTH = 10.0
_STRENGTHS = (1e9, 1000.0, 300.0, 100.0, 30.0, 10.0)
_SMALLEST_PROBABILITY = 1e-6
_SUMMED = "chances", "habitual", "actual"


@dataclass(frozen=True)
class Record:
    """What followed one past origin. Arrays are SKU × segment."""

    chances: Floats  # customer-weeks in which a purchase was possible
    habitual: Floats  # purchases, had the habits held
    actual: Floats
    typical: Flags  # one column: the SKUs from which the others may learn

    @cached_property
    def by_segment(self) -> Floats:
        """Each segment's ratio of actual to habitual purchases."""
        actual, habitual = self.actual * self.typical, self.habitual * self.typical
        shop = _shrunk(actual, habitual, _SEGMENT_STRENGTH, axis=None)
        return shop * _shrunk(actual, shop * habitual, _SEGMENT_STRENGTH, axis=0)

    def __add__(self, other: "Record") -> "Record":
        sums = (getattr(self, name) + getattr(other, name) for name in _SUMMED)
        return replace(self, **dict(zip(_SUMMED, sums, strict=True)))


def calibrate(habit: Floats, earlier: Record, later: Record) -> Floats:
    """Return the chance of a purchase in a week, by SKU and segment.

    A SKU's deviation may be lasting or a passing promotion. It is trusted as far as the earlier
    record's deviations help to predict the later one's.
    """
    followed = (later.chances > 0) & later.typical
    chances, habitual, actual = (
        each[followed] for each in (later.chances, later.habitual, later.actual)
    )

    def loss(strengths: tuple[float, float]) -> float:
        expected = habitual * _correction(earlier, *strengths)[followed]
        return log_loss(expected / chances, actual, chances)

    strengths = min(product(_STRENGTHS, _STRENGTHS), key=loss)
    return np.minimum(habit * _correction(earlier + later, *strengths), 1)


def predict_by_segment(earlier: Record, later: Record) -> Floats:
    """Predict the later record's purchases from the earlier record's segment ratios alone."""
    return np.minimum(later.habitual * earlier.by_segment, later.chances)


def log_loss(probability: Floats, purchases: Floats, chances: Floats) -> float:
    """Mean negative log-likelihood per customer-week."""
    kept = np.clip(probability, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
    likelihood = purchases * np.log(kept) + (chances - purchases) * np.log1p(-kept)
    return float(ratio(-likelihood.sum(), chances.sum()))


def _shrunk(actual: Floats, expected: Floats, strength: float, axis: int | None) -> Floats:
    return (actual.sum(axis, keepdims=True) + strength) / (
        expected.sum(axis, keepdims=True) + strength
    )


def _correction(record: Record, sku_strength: float, cell_strength: float) -> Floats:
    segment = record.by_segment
    sku = segment * _shrunk(record.actual, segment * record.habitual, sku_strength, axis=1)
    return sku * (record.actual + cell_strength) / (sku * record.habitual + cell_strength)
