"""Churn, from subscriptions of which many are still running."""

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..offers.worth import WEEKS_PER_MONTH
from .rates import Estimate, dispersion, gamma_interval

MIN_CANCELLATIONS = 10
MIN_MONTHS = 100


def monthly_churn(customer: Integers, weeks: Floats, cancelled: Flags) -> Estimate | None:
    """Estimate the share who cancel in a month, as cancellations over time at risk.

    A running subscription adds its `weeks` so far and no cancellation. Too little data gives None.
    """
    months, count = weeks / WEEKS_PER_MONTH, int(cancelled.sum())
    if count < MIN_CANCELLATIONS or months.sum() < MIN_MONTHS:
        return None
    hazard = count / months.sum()
    spread = dispersion(customer, cancelled.astype(float), hazard * months, at_least=1)
    low, high = gamma_interval(count / spread + 0.5, months.sum() / spread)
    value, low, high = (-np.expm1(-np.array([hazard, low, high]))).tolist()
    return Estimate(value, low, high, len(weeks))
