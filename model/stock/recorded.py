"""Modelled waste, brought to what the shop has recorded."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, ratio, sum_by

_PRIOR_WRITE_OFFS = 4.0  # at this many, a record and what was expected of it count alike
_LEAST_WASTE = 0.001  # of demand, so that a shelf on which the model wastes nothing can be scaled


@dataclass(frozen=True)
class WasteRecord:
    """One value per shelf. A shelf that the record does not cover has 0 `weeks`."""

    units: Floats  # a week
    weeks: Floats
    write_off: Floats  # the units that usually spoil together
    demand: Floats
    sku: Integers
    category: Integers

    def believed(self, modelled: Floats) -> Floats:
        """Return each shelf's weekly waste: the record's, or its category's where that is thin.

        The model's waste is scaled to the category's record, and that to the SKU's. A SKU's
        shelves then share its waste, each by its own record as far as that goes.
        """
        expected = modelled + _LEAST_WASTE * self.demand
        of_sku = self._scaled(self._scaled(expected, self.category), self.sku)
        shares = self._scaled(of_sku, np.arange(len(modelled))) * (self.weeks > 0)
        total, divisor = (
            np.bincount(self.sku, each) for each in (of_sku * (self.weeks > 0), shares)
        )
        return np.where(self.weeks > 0, shares * ratio(total, divisor)[self.sku], modelled)

    def response(self, modelled: Floats) -> Floats:
        """Return how far real waste moves for each unit by which the modelled waste does.

        Less waste than modelled scales in proportion. More may come of shorter lives, which notice
        helps with, or of cases and damage, which it does not. The square root lies between the two.
        """
        factor = ratio(self.believed(modelled), modelled + _LEAST_WASTE * self.demand)
        return np.where(self.weeks > 0, np.minimum(factor, np.sqrt(factor)), 1)

    def _scaled(self, expected: Floats, group: Integers) -> Floats:
        """Move each group towards its record, by the write-offs that it has or should have."""
        per_unit, groups = ratio(self.weeks, self.write_off), group.max(initial=-1) + 1
        seen, due = (sum_by(group, each * per_unit, groups) for each in (self.units, expected))
        evidence = np.maximum(seen, due)
        trust = evidence / (evidence + _PRIOR_WRITE_OFFS)
        return expected * (1 + trust * (ratio(seen, due, otherwise=1.0) - 1))[group]
