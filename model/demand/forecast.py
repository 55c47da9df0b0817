"""Each SKU's mean and spread for the coming week, from its weekly sales.

The mean blends a fast, a medium and a slow average of buyers. The variance blends three guides:
independent buyers, the SKU's own past errors, and a swing in proportion to the mean. The weights
are the shop's own: those that would have forecast its recent weeks best.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats, ratio
from ..demand.distribution import safety_factor

_HALF_LIVES = (0.5, 4.0, 26.0)  # weeks; the slowest also averages the units per purchase
_ERROR_HALF_LIFE = 52.0
_FITTED_WEEKS = 26
_FITTED_SKUS = 1500  # plenty for six weights
_MAX_SKEW = 2.0  # an exponential's; beyond it a gamma puts nearly all its weight on zero
# How much evidence outweighs a starting guess: past errors of one SKU, and stock-outs of the shop.
_PRIOR_ERRORS = 2.0
_PRIOR_STOCKOUTS = 5.0


@dataclass(frozen=True)
class Sales:
    """SKU × open week, oldest first. Derived arrays have a column more, for the coming week.

    Column `t` of a derived array rests on the weeks before `t` only.
    """

    units: Floats
    buyers: Floats

    def during(self, weeks: Flags | slice) -> "Sales":
        return Sales(self.units[:, weeks], self.buyers[:, weeks])

    @cached_property
    def weeks_on_sale(self) -> Floats:
        """Counting each week itself. The zeros before a launch are not demand."""
        return np.cumsum(np.cumsum(self.buyers, axis=1) > 0, axis=1).astype(float)

    @cached_property
    def units_per_purchase(self) -> Floats:
        on_sale = self.weeks_on_sale > 0
        units, buyers = (_average(x, on_sale, _HALF_LIVES[-1]) for x in (self.units, self.buyers))
        return ratio(units, buyers, otherwise=1.0)

    @cached_property
    def levels(self) -> Floats:
        """Units a week at each half-life. Buyers are averaged, as one large order moves units."""
        buyers = [_average(self.buyers, self.weeks_on_sale > 0, life) for life in _HALF_LIVES]
        return np.stack(buyers, axis=-1) * self.units_per_purchase[..., None]


@dataclass(frozen=True)
class Weights:
    level: Floats  # by half-life
    dispersion: float  # the shop's squared errors, over the variance of independent buyers
    variance: Floats  # by guide


@dataclass(frozen=True)
class Forecast:
    mean: Floats
    sigma: Floats

    def at(self, weeks: int | slice) -> "Forecast":
        return Forecast(self.mean[:, weeks], self.sigma[:, weeks])

    @property
    def skew(self) -> Floats:
        """A gamma distribution's."""
        return np.minimum(2 * ratio(self.sigma, self.mean), _MAX_SKEW)

    def stock(self, service_level: Floats | float) -> Floats:
        return self.mean + safety_factor(service_level, self.skew) * self.sigma


def forecast(sales: Sales, weights: Weights) -> Forecast:
    """For every week of `sales` and the one after, from the weeks before it."""
    mean = sales.levels @ weights.level
    return Forecast(mean, np.sqrt(_guides(sales, mean, weights.dispersion) @ weights.variance))


def fit_weights(sales: Sales, service_level: float) -> Weights:
    by_volume = np.argsort(sales.units.sum(axis=1), kind="stable")
    sample = by_volume[:: -(-len(by_volume) // _FITTED_SKUS) or 1]
    sales = Sales(sales.units[sample], sales.buyers[sample])
    weeks = sales.units.shape[1]
    # The first forecasts rest on so little that they would teach too much caution.
    scored = sales.weeks_on_sale > min(8, weeks // 2)
    scored[:, : max(weeks - _FITTED_WEEKS, 0)] = False
    if not scored.any():
        return Weights(np.array([0.0, 0.0, 1.0]), 1.0, np.array([0.5, 0.5, 0.0]))

    actual, levels = sales.units[scored], sales.levels[:, :-1][scored]
    size = sales.units_per_purchase[:, :-1][scored]
    level = _level_weights(levels, actual, noise=levels[:, -1] * size)
    mean = levels @ level
    dispersion = float(ratio(np.sum(((actual - mean) / size) ** 2), np.sum(mean / size)))
    guides = _guides(sales, sales.levels @ level, dispersion)[:, :-1][scored]
    # Around the median, stock does not depend on the spread and so cannot measure it.
    quantile = float(np.clip(service_level, 0.85, 0.99))
    return Weights(level, dispersion, _variance_weights(guides, mean, actual, quantile))


def pinball_loss(stock: Floats, demand: Floats, service_level: Floats | float) -> Floats:
    """The loss that is least, on average, for the stock that meets the service level exactly."""
    short = demand - stock
    return np.maximum(service_level * short, (service_level - 1) * short)


def whole_units(stock: Floats, sold_by_weight: Flags) -> Floats:
    """Counted goods round to the nearest unit, as demand below `q + ½` is at most `q`."""
    return np.maximum(np.where(sold_by_weight, np.ceil(stock - 1e-9), np.round(stock)), 0)


def _average(values: Floats, counted: Flags, half_life: float) -> Floats:
    weeks = values.shape[1]
    lag = np.arange(weeks + 1) - np.arange(weeks)[:, None]
    weight = np.where(lag > 0, 0.5 ** (np.maximum(lag, 0) / half_life), 0)
    return ratio((values * counted) @ weight, counted @ weight)


def _guides(sales: Sales, mean: Floats, dispersion: float) -> Floats:
    independent = dispersion * mean * sales.units_per_purchase
    had_forecast = sales.weeks_on_sale > 1
    errors = np.pad(np.cumsum(had_forecast, axis=1), ((0, 0), (1, 0)))
    squared = _average((sales.units - mean[:, :-1]) ** 2, had_forecast, _ERROR_HALF_LIFE)
    own = (errors * squared + _PRIOR_ERRORS * independent) / (errors + _PRIOR_ERRORS)
    # A tenth puts the third weight on the scale of the others.
    return np.stack([independent, own, mean**2 / 10], axis=-1)


def _level_weights(levels: Floats, actual: Floats, noise: Floats) -> Floats:
    """Least squares on the faster averages' departures from the slow one."""
    scale = ratio(1, np.sqrt(noise))
    slow = levels[:, -1]
    departures = (levels[:, :-1] - slow[:, None]) * scale[:, None]
    faster = optimize.nnls(departures, (actual - slow) * scale)[0]
    faster /= max(faster.sum(), 1)
    return np.append(faster, max(1 - faster.sum(), 0))


def _variance_weights(guides: Floats, mean: Floats, actual: Floats, quantile: float) -> Floats:
    """The weights whose stock has the least pinball loss, each SKU on its own scale."""
    start = np.array([0.5, 0.5, 0.0])
    per_sigma = ratio(1, np.sqrt(guides @ start))
    skews = np.linspace(0, _MAX_SKEW, 41)
    factors = safety_factor(quantile, skews)

    def loss(weights: Floats) -> float:
        tried = Forecast(mean, np.sqrt(guides @ np.abs(weights)))
        stock = mean + np.interp(tried.skew, skews, factors) * tried.sigma
        return float(np.mean(pinball_loss(stock, actual, quantile) * per_sigma))

    simplex = np.vstack([start, start + 0.3 * np.eye(3)])
    options = {"initial_simplex": simplex, "xatol": 0.005, "fatol": 1e-6}
    fitted = np.abs(optimize.minimize(loss, start, method="Nelder-Mead", options=options).x)
    stockouts = len(actual) * (1 - quantile)
    return (stockouts * fitted + _PRIOR_STOCKOUTS * start) / (stockouts + _PRIOR_STOCKOUTS)
