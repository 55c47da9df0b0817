"""Forecast the mean and the spread of each SKU's demand, from its weekly sales.

With `b` buyers in a week, and the log lifts `L` of buyers and `S` of their purchases (lift.py):

    level       ℓ = Σ_h w_h · average_h(b·e^(-L))      over the half-lives h of 0.5, 4 and 26 weeks
    size        s = usual units a purchase · e^S       promotions fill baskets too
    mean        μ = ℓ · e^L · s
    variance    σ² = v₁·D·μ·s + v₂·E + v₃·μ²/10 + v₄·μ²·Var(L)
    stock       q = μ + z·σ                            z from a gamma distribution of that μ and σ

The four terms of the variance are its guides: independent buyers, with the shop's dispersion `D`;
the SKU's own mean squared error `E`; a swing in proportion to the mean; and the doubt about the
lift. The weights `w` and `v` are the shop's own: those that would have forecast its recent weeks
best, by least squares and by the pinball loss of the stock.

Those weights suit most SKUs, and would stock winter's corn for summer. So where buyers have clearly
fallen, the weeks to come get a lower `ℓ` and `E`: see `fading`.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers, ratio
from .distribution import safety_factor
from .lift import Lift, Series, follow, pooled_effects, size_scatter

_HALF_LIVES = (0.5, 4.0, 26.0)  # weeks; the slowest also averages the units per purchase
_ERROR_HALF_LIFE = 52.0
_FITTED_WEEKS = 26
_FITTED_SKUS = 1500  # plenty for seven weights
_MAX_SKEW = 2.0  # an exponential's; beyond it a gamma puts nearly all its weight on zero
# How much evidence outweighs a starting guess: past errors of one SKU, and stock-outs of the shop.
_PRIOR_ERRORS = 2.0
_PRIOR_STOCKOUTS = 5.0
_ERRORS_GROW_WITH_LIFT = 1.5  # as a power; between independent buyers' 1 and a swing's 2
_WILDEST_SKU = 4.0  # times the median SKU's dispersion, beyond which one counts no more
_CREDIBLE_SWING = 3.0
_SMALL_SWING = 0.1  # as a share of the mean; always credible
_LATEST_WEEKS = 4
_CLEAR_FALL = 2.0  # Errors made at up to this multiple of today's level still count in full.
_START = np.array([0.5, 0.5, 0.0, 0.5])
_ALL, _TODAY = slice(None), slice(-1, None)


@dataclass(frozen=True)
class Sales:
    """Sales by SKU and open week, oldest first.

    Derived arrays have a column more, for the coming week. Their column `t` rests on the sales
    before `t` only.
    """

    units: Floats
    buyers: Floats
    signals: Floats | None = None  # of promotions: SKU × week (the coming ones too) × signal
    category: Integers | None = None
    left_out: Flags | None = None  # the weeks that say nothing of demand

    def until(self, week: int) -> "Sales":
        """Keep the weeks before this one."""
        signals = None if self.signals is None else self.signals[:, : week + 1]
        left_out = None if self.left_out is None else self.left_out[:, :week]
        return Sales(self.units[:, :week], self.buyers[:, :week], signals, self.category, left_out)

    def of(self, skus: Integers) -> "Sales":
        """Keep these SKUs."""
        category = None if self.category is None else self.category[skus]
        left_out = None if self.left_out is None else self.left_out[skus]
        return Sales(self.units[skus], self.buyers[skus], self.layers[skus], category, left_out)

    def without(self, weeks: Flags) -> "Sales":
        """Leave these weeks out, except for a SKU that would keep under half of its weeks."""
        kept = self.on_sale & ~weeks
        is_enough = 2 * kept.sum(axis=1, keepdims=True) >= self.on_sale.sum(axis=1, keepdims=True)
        return replace(self, left_out=np.where(is_enough, ~kept, ~self.on_sale))

    @cached_property
    def weeks_on_sale(self) -> Floats:
        """How many weeks have counted, this one included, or 0 if this one does not."""
        return np.cumsum(self.on_sale, axis=1, dtype=float) * self.on_sale

    @cached_property
    def on_sale(self) -> Flags:
        """The weeks that count. The zeros before a launch are not demand."""
        launched = np.cumsum(self.buyers, axis=1) > 0
        return launched if self.left_out is None else launched & ~self.left_out

    @cached_property
    def layers(self) -> Floats:
        """The signals, or an array without layers if there are none."""
        nothing = np.zeros((len(self.units), self.units.shape[1] + 1, 0))
        return nothing if self.signals is None else self.signals


@dataclass(frozen=True)
class Weights:
    """What is fitted to the whole shop."""

    effects: Floats  # on buyers and on their purchases' size, each SKU × signal, as pooled
    size_scatter: Floats  # per SKU
    level: Floats  # by half-life
    dispersion: float  # the shop's squared errors, over the variance of independent buyers
    variance: Floats  # by guide

    def blend(self, guides: Floats) -> Floats:
        """Return the variance `σ²`, the weighted sum of the guides."""
        return np.tensordot(self.variance, guides, 1)


@dataclass(frozen=True)
class Forecast:
    """The mean `μ` and standard deviation `σ` of demand."""

    mean: Floats
    sigma: Floats

    def at(self, weeks: int | slice) -> "Forecast":
        """Keep these weeks."""
        return Forecast(self.mean[:, weeks], self.sigma[:, weeks])

    @property
    def skew(self) -> Floats:
        """The skew of a gamma distribution with this mean and spread."""
        return np.minimum(2 * ratio(self.sigma, self.mean), _MAX_SKEW)

    def stock(self, service_level: Floats | float) -> Floats:
        """Return the units `q` that meet demand with this probability."""
        return self.mean + safety_factor(service_level, self.skew) * self.sigma


@dataclass(frozen=True)
class _Regular:
    """What each week would bring without promotions, as known before it."""

    sales: Sales
    lift: Lift  # of buyers
    size_lift: Lift

    @cached_property
    def buyers(self) -> Floats:
        return self.sales.buyers * np.exp(-self.lift.afterwards)

    @cached_property
    def averages(self) -> Floats:
        """Of buyers, as one large order moves units: a layer for each half-life."""
        return np.stack([_average(self.buyers, self.sales.on_sale, life) for life in _HALF_LIVES])

    @cached_property
    def size(self) -> Floats:
        units = self.sales.units * np.exp(-self.lift.afterwards - self.size_lift.afterwards)
        units = _average(units, self.sales.on_sale, _HALF_LIVES[-1])
        return ratio(units, self.averages[-1], otherwise=1.0)

    @cached_property
    def ahead(self) -> Floats:
        """The log lift of units, as known before each week."""
        return self.lift.ahead + self.size_lift.ahead

    @cached_property
    def ceiling(self) -> Floats:
        """The most buyers that the latest weeks make believable. A trickle is no stock-out."""
        counted = self.sales.on_sale | (self.buyers > 0)
        packed = np.take_along_axis(self.buyers, np.argsort(~counted, axis=1, kind="stable"), 1)
        packed = np.pad(packed, ((0, 0), (_LATEST_WEEKS, 0)), constant_values=np.inf)
        best = np.lib.stride_tricks.sliding_window_view(packed, _LATEST_WEEKS, axis=1).max(axis=2)
        best = np.take_along_axis(best, np.pad(counted.cumsum(axis=1), ((0, 0), (1, 0))), 1)
        return best + np.sqrt(best + 1)

    def fading(self, weights: Weights, weeks: slice) -> tuple[Floats, Floats]:
        """The shares of the level and of the past errors that hold after a clear fall in buyers."""
        level = np.tensordot(weights.level, self.averages, 1)
        now = np.minimum(level, self.ceiling)[:, weeks]
        then = _average(level[:, :-1] ** 2, self.sales.weeks_on_sale > 1, _ERROR_HALF_LIFE, weeks)
        errors = ratio((_CLEAR_FALL * now) ** 2, then, otherwise=1.0)
        return ratio(now, level[:, weeks], otherwise=1.0), np.minimum(errors, 1)

    def foreseen(self, weights: Weights, weeks: slice) -> tuple[Floats, Floats]:
        """`guides` for `weeks`, each at its own lift."""
        lifts = self.lift.ahead, self.size_lift.ahead, self.lift.doubt
        return self.guides(weights, weeks, *(each[:, weeks] for each in lifts))

    def under(self, weights: Weights, signals: Floats) -> tuple[Floats, Floats]:
        """`guides` for weeks with these promotions, at today's level."""
        (lift, doubt), (size_lift, _) = self.lift.on(signals), self.size_lift.on(signals)
        return self.guides(weights, _TODAY, lift, size_lift, doubt)

    def guides(self, weights: Weights, weeks: slice, *lifts: Floats) -> tuple[Floats, Floats]:
        """The mean and a layer for each guide, from the state before `weeks`.

        `lifts` are the log lift of buyers, that of their purchases, and the doubt about the first.
        """
        lift, size_lift, doubt = lifts
        level = np.tensordot(weights.level, self.averages, 1) * self.size
        ahead, had_forecast = self.ahead[:, :-1], self.sales.weeks_on_sale > 1
        errors = np.pad(np.cumsum(had_forecast, axis=1), ((0, 0), (1, 0)))[:, weeks]
        missed = (self.sales.units - level[:, :-1] * np.exp(ahead)) ** 2
        missed /= np.exp(_ERRORS_GROW_WITH_LIFT * ahead)
        squared = _average(missed, had_forecast, _ERROR_HALF_LIFE, weeks)
        squared = squared * np.exp(_ERRORS_GROW_WITH_LIFT * (lift + size_lift))
        mean = level[:, weeks] * np.exp(lift + size_lift)
        size = self.size[:, weeks] * np.exp(size_lift)
        independent = weights.dispersion * mean * size
        own = (errors * squared + _PRIOR_ERRORS * independent) / (errors + _PRIOR_ERRORS)
        # A tenth puts the third weight on the scale of the others.
        return mean, np.stack([independent, own, mean**2 / 10, mean**2 * doubt])


def forecast(sales: Sales, weights: Weights, first_week: int = 0) -> Forecast:
    """Forecast each week from `first_week` to the coming one, from the weeks before it."""
    regular, weeks = _regular(sales, weights), slice(first_week, None)
    return _faded(weights, *regular.foreseen(weights, weeks), *regular.fading(weights, weeks))


def coming_weeks(sales: Sales, weights: Weights, weeks: int) -> tuple[Forecast, Floats]:
    """Forecast the coming `weeks`. Also returns the mean of a week without promotions."""
    signals = sales.layers[:, sales.units.shape[1] :]
    signals = np.pad(signals, ((0, 0), (0, weeks + 1 - signals.shape[1]), (0, 0)))
    regular = _regular(sales, weights)
    ahead = _faded(weights, *regular.under(weights, signals), *regular.fading(weights, _TODAY))
    return ahead.at(slice(weeks)), ahead.mean[:, -1]


def two_weeks_ahead(sales: Sales, weights: Weights) -> list[Forecast]:
    """Forecast each week of `sales` and the next one, from the weeks before both."""
    regular, weeks = _regular(sales, weights), slice(-1)
    sooner = regular.lift.sooner, regular.size_lift.sooner, regular.lift.doubt[:, 1:]
    both = regular.foreseen(weights, weeks), regular.guides(weights, weeks, *sooner)
    fading = regular.fading(weights, weeks)
    return [_faded(weights, *each, *fading) for each in both]


def average_week(sales: Sales, weights: Weights) -> tuple[Forecast, Floats]:
    """Forecast an average week: today's level, with the past weeks' promotions known ahead.

    Also returns how far those promotions move demand, as a coefficient of variation.
    """
    regular, on_sale, past = _regular(sales, weights), sales.on_sale, sales.units.shape[1]
    means, guides = regular.under(weights, sales.layers[:, :past])

    def averaged(values: Floats) -> Floats:
        return ratio((values * on_sale).sum(axis=1), on_sale.sum(axis=1))

    mean, sigma = averaged(means), np.sqrt(averaged(weights.blend(guides)))
    planned = ratio(np.sqrt(averaged((means - mean[:, None]) ** 2)), mean)
    return Forecast(mean, sigma), planned.round(9)


def credible(average: Forecast, by_chance: Floats, typical: Flags) -> Forecast:
    """Limit each SKU's unexplained swing to three times that of the median `typical` SKU.

    `by_chance` is the variance of independent buyers. A far larger swing than the shop's usual one
    probably has a cause that the shop knows and the data lack, so no offer may count on it.
    """
    swing = np.sqrt(ratio(np.maximum(average.sigma**2 - by_chance, 0), average.mean**2))
    usual = float(np.median(swing[typical])) if typical.any() else 0.0
    most = max(_CREDIBLE_SWING * usual, _SMALL_SWING) * average.mean
    return Forecast(average.mean, np.minimum(average.sigma, np.sqrt(by_chance + most**2)))


def fit_weights(sales: Sales, service_level: float) -> Weights:
    """Fit the weights that would have forecast the shop's recent weeks best."""
    skus, weeks = sales.units.shape
    category = np.zeros(skus, dtype=np.int64) if sales.category is None else sales.category
    scatter = size_scatter(sales.units, sales.buyers)
    effects = [pooled_effects(each, sales.layers, category) for each in _series(sales, scatter)]
    weights = Weights(np.stack(effects), scatter, np.array([0.0, 0.0, 1.0]), 1.0, _START)
    # Ties are broken by the sales themselves, so that renaming SKUs changes nothing.
    order = np.lexsort([sales.buyers @ np.sqrt(np.arange(weeks)), sales.buyers.sum(axis=1)])
    sample = order[:: -(-skus // _FITTED_SKUS) or 1]
    sales = sales.of(sample)
    # The first forecasts rest on so little that they would teach too much caution.
    scored = sales.weeks_on_sale > min(8, weeks // 2)
    scored[:, : max(weeks - _FITTED_WEEKS, 0)] = False
    if not scored.any():
        return weights

    regular = _regular(sales, weights, sample)
    size = (regular.size * np.exp(regular.size_lift.ahead))[:, :-1]
    levels = np.moveaxis(regular.averages * regular.size * np.exp(regular.ahead), 0, -1)[:, :-1]
    # In purchases, so that one SKU's large orders do not set the weights of all.
    bought = (levels / size[..., None])[scored]
    level = _level_weights(bought, sales.buyers[scored], noise=bought[:, -1])
    missed = ((sales.units - levels @ level) / size) ** 2 / np.exp(regular.ahead[:, :-1])
    dispersion = _dispersion(missed * scored, levels @ level / size * scored)
    weights = replace(weights, level=level, dispersion=dispersion)
    mean, guides = regular.foreseen(weights, _ALL)
    # Around the median, stock does not depend on the spread and so cannot measure it.
    quantile = float(np.clip(service_level, 0.85, 0.99))
    past = guides[..., :-1][:, scored], mean[:, :-1][scored], sales.units[scored]
    return replace(weights, variance=_variance_weights(*past, quantile))


def pinball_loss(stock: Floats, demand: Floats, service_level: Floats | float) -> Floats:
    """The loss that is least, on average, for the stock that meets the service level exactly."""
    short = demand - stock
    return np.maximum(service_level * short, (service_level - 1) * short)


def whole_units(stock: Floats, sold_by_weight: Flags) -> Floats:
    """Round stock. Counted goods go to the nearest unit, as demand below `q + ½` is at most `q`."""
    return np.maximum(np.where(sold_by_weight, np.ceil(stock - 1e-9), np.round(stock)), 0)


def _faded(
    weights: Weights, mean: Floats, guides: Floats, level: Floats, errors: Floats
) -> Forecast:
    """Blend the guides, with what `fading` leaves of each."""
    shares = np.stack([level, errors, level**2, level**2])
    return Forecast(mean * level, np.sqrt(weights.blend(guides * shares)))


def _average(values: Floats, counted: Flags, half_life: float, weeks: slice = _ALL) -> Floats:
    lag = np.arange(values.shape[1] + 1)[weeks] - np.arange(values.shape[1])[:, None]
    weight = np.where(lag > 0, 0.5 ** (np.maximum(lag, 0) / half_life), 0)
    return ratio((values * counted) @ weight, counted @ weight)


def _series(sales: Sales, scatter: Floats) -> tuple[Series, Series]:
    buyers = Series.of_buyers(sales.buyers, sales.on_sale)
    return buyers, Series.of_sizes(sales.units, sales.buyers, sales.on_sale, scatter)


def _regular(sales: Sales, weights: Weights, skus: Integers | slice = _ALL) -> _Regular:
    """`skus` are the rows of `weights` that `sales` has."""
    both = zip(_series(sales, weights.size_scatter[skus]), weights.effects[:, skus], strict=True)
    return _Regular(sales, *(follow(series, sales.layers, prior) for series, prior in both))


def _dispersion(squared_errors: Floats, expected: Floats) -> float:
    errors, expected = squared_errors.sum(axis=1), expected.sum(axis=1)
    most = _WILDEST_SKU * np.median(errors[expected > 0] / expected[expected > 0])
    return float(ratio(np.minimum(errors, most * expected).sum(), expected.sum()))


def _level_weights(levels: Floats, actual: Floats, noise: Floats) -> Floats:
    """Least squares on the faster averages' departures from the slow one."""
    scale = ratio(1, np.sqrt(noise))
    slow = levels[:, -1]
    departures = (levels[:, :-1] - slow[:, None]) * scale[:, None]
    faster = scipy.optimize.nnls(departures, (actual - slow) * scale)[0]
    faster /= max(faster.sum(), 1)
    return np.append(faster, max(1 - faster.sum(), 0))


def _variance_weights(guides: Floats, mean: Floats, actual: Floats, quantile: float) -> Floats:
    """The weights whose stock has the least pinball loss, each SKU on its own scale."""
    start = _START
    per_sigma = ratio(1, np.sqrt(start @ guides))
    skews = np.linspace(0, _MAX_SKEW, 41)
    factors = safety_factor(quantile, skews)

    def loss(weights: Floats) -> float:
        tried = Forecast(mean, np.sqrt(np.abs(weights) @ guides))
        stock = mean + np.interp(tried.skew, skews, factors) * tried.sigma
        return float(np.mean(pinball_loss(stock, actual, quantile) * per_sigma))

    simplex = np.vstack([start, start + 0.3 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 0.005, "fatol": 1e-6}
    fitted = np.abs(scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options).x)
    stockouts = len(actual) * (1 - quantile)
    return (stockouts * fitted + _PRIOR_STOCKOUTS * start) / (stockouts + _PRIOR_STOCKOUTS)
