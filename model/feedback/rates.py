"""Rates of events, where one customer's events tend to come together."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Integers


@dataclass(frozen=True)
class Estimate:
    """A value with its interval, and the number of observations behind it."""

    value: float
    low: float
    high: float
    observations: int


def dispersion(customer: Integers, events: Floats, expected: Floats, at_least: float) -> float:
    """Estimate the variance of a count of events as a multiple of Poisson's, by customer."""
    surprise = np.bincount(customer, events - expected)
    return max(float(surprise @ surprise / expected.sum()), at_least)


def gamma_interval(shape: float, rate: float) -> Floats:
    """Return the central 95% interval of a gamma distribution."""
    return scipy.special.gammaincinv(shape, [0.025, 0.975]) / rate
