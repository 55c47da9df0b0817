"""Demand day by day, from the forecasts of whole weeks.

Buyers come independently from day to day, and a week's swing moves all of its days together. So
days of one week that expect `m` units have the variance `lump·m + swing·m²`.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio
from .forecast import Forecast


@dataclass(frozen=True)
class Outlook:
    """What the shop expects on the first day of a week, by shelf and day, for whole weeks."""

    known: Floats
    unknown: Floats  # the mean
    scatter: Floats  # the variance that a day has to itself
    swing: Floats  # by shelf and week

    @classmethod
    def of(cls, weeks: Forecast, lump: Floats, unknown: Floats, known: Floats) -> "Outlook":
        """Give `unknown` the spread of `weeks`, of whose demand it is a part."""
        swing = ratio(weeks.sigma**2 - lump[:, None] * weeks.mean, weeks.mean**2)
        return cls(known, unknown, lump[:, None] * unknown, swing)

    def over(self, days: Integers) -> tuple[Floats, Floats, Floats]:
        """Return the known units, and the mean and variance of the rest, over spans of `days`.

        Column `t` of `days` is the length of a span that begins on day `t`.
        """
        first = np.broadcast_to(np.arange(days.shape[1]), days.shape)
        known, unknown, scatter = (
            np.pad(each.cumsum(axis=1), ((0, 0), (1, 0)))
            for each in (self.known, self.unknown, self.scatter)
        )

        def total(running: Floats, start: int = 0, end: int | None = None) -> Floats:
            ends = (np.clip(each, start, end) for each in (first, first + days))
            before, after = (np.take_along_axis(running, each, axis=1) for each in ends)
            return np.maximum(after - before, 0)

        variance = total(scatter)
        for week, swing in enumerate(self.swing.T):
            variance += swing[:, None] * total(unknown, 7 * week, 7 * week + 7) ** 2
        return total(known), total(unknown), np.maximum(variance, 0)


def by_day(weekly: Floats, weekdays: Floats, regular: Floats, promoted: Flags) -> Floats:
    """Spread each week over its days. What it has above the `regular` goes to `promoted` days.

    `weekdays` has each row's seven shares, from the weekday on which its weeks begin.
    """
    usual = weekdays[:, None, :]
    on_promotion = usual * promoted.reshape(len(weekly), -1, 7)
    share = on_promotion.sum(axis=2, keepdims=True)
    lifted = np.maximum(weekly - regular[:, None], 0)[..., None] * (share > 0)
    days = (weekly[..., None] - lifted) * usual + lifted * ratio(on_promotion, share)
    return days.reshape(promoted.shape)


def unbooked_shares(units: Floats, days: int) -> Floats:
    """Return the share of each coming day's demand that customers have yet to order.

    `units` are past ones, by the day of the week on which they left and their days of notice. An
    order for day `t` is already in if its notice is above `t`.
    """
    shares = ratio(units.cumsum(axis=1), units.sum(axis=1, keepdims=True), otherwise=1.0)
    day = np.arange(days)
    return np.minimum(shares[day % 7, np.minimum(day, units.shape[1] - 1)], 1)
