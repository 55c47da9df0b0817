"""Rivals to the order plan's levels. They know the same calendar, and also update once a week.

Each takes demand by SKU and day, the calendar by SKU, week and kind, the first held-out week, the
days that an order covers, and service levels. It yields a level and a mean by SKU and held-out day.
"""

from collections.abc import Iterator, Sequence

import lightgbm
import numpy as np
from scipy import stats

from subplan.model.arrays import Floats, ratio

_PRIOR_UNITS = 20.0  # before a SKU's own lift counts as much as the shop's


def _spans(daily: Floats, span: int) -> Floats:
    padded = np.pad(daily, ((0, 0), (0, span - 1)), "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, span, axis=1).sum(axis=2)


def _smoothed(demand: Floats, calendar: Floats, origin: int, half_life: float) -> Floats:
    """Each day's mean from the weeks before it, with lifts fitted before the origin."""
    weekly = demand.reshape(len(demand), -1, 7).sum(axis=2)
    past, kinds = weekly[:, :origin], calendar[:, : weekly.shape[1]]
    lift = np.ones(weekly.shape)
    for kind in [*np.moveaxis(kinds, 2, 0)] * 20:  # Poisson regression, one factor at a time.
        fitted = lift[:, :origin] * ratio(past.sum(1), lift[:, :origin].sum(1))[:, None]
        lift *= ((past * kind[:, :origin]).sum() / (fitted * kind[:, :origin]).sum()) ** kind
    on = kinds.any(axis=2)
    base = ratio((past * ~on[:, :origin]).sum(1), (~on[:, :origin]).sum(1), past.mean(1))
    seen, due = (
        (each * on[:, :origin]).sum(1) for each in (past, base[:, None] * lift[:, :origin])
    )
    lift *= ((seen + _PRIOR_UNITS) / (due + _PRIOR_UNITS))[:, None] ** on
    age = np.arange(weekly.shape[1]) - np.arange(weekly.shape[1])[:, None]
    weights = (age > 0) * 0.5 ** (age / half_life)
    weekdays = demand[:, : 7 * origin].reshape(-1, 7).sum(axis=0) / past.sum()
    return np.kron(ratio(weekly @ weights, lift @ weights) * lift, weekdays)


def negative_binomial(
    demand: Floats, calendar: Floats, origin: int, span: int, levels: Sequence[float]
) -> Iterator[tuple[Floats, Floats]]:
    """The half-life and each SKU's dispersion are those that fitted best before the origin."""
    fitted, first = slice(7 * 8, 7 * origin - span), 7 * origin
    means = [_smoothed(demand, calendar, origin, half_life) for half_life in (2, 4, 8, 16, 32)]
    daily = min(means, key=lambda each: np.abs(each - demand)[:, fitted].sum())
    mean, needed = np.maximum(_spans(daily, span), 1e-3), _spans(demand, span)
    dispersion = ((needed - mean)[:, fitted] ** 2).sum(axis=1) / mean[:, fitted].sum(axis=1)
    dispersion = np.maximum(dispersion, 1.01)[:, None]
    for level in levels:
        size = mean[:, first:] / (dispersion - 1)
        yield stats.nbinom.ppf(level, size, 1 / dispersion), daily[:, first:]


def lightgbm_quantiles(
    demand: Floats, calendar: Floats, origin: int, span: int, levels: Sequence[float]
) -> Iterator[tuple[Floats, Floats]]:
    """One model for all SKUs and each level, trained before the origin."""
    days, first = np.arange(demand.shape[1]), 7 * origin
    means = [_smoothed(demand, calendar, origin, half_life) for half_life in (1, 4, 16)]
    listed = [calendar[:, (days + ahead) // 7] for ahead in (-7, 0, span - 1)]
    last_week = np.roll(np.repeat(_spans(demand, 7)[:, ::7], 7, axis=1), 7, axis=1)
    spread = (demand[:, :first].var(axis=1) / demand[:, :first].mean(axis=1))[:, None]
    others = np.broadcast_arrays(
        *(_spans(each, span) for each in means), last_week, spread, days % 7
    )
    features, needed = np.dstack([*others, *listed]), _spans(demand, span)
    fitted = slice(7 * 8, first - span)
    train = features[:, fitted].reshape(-1, features.shape[2]), needed[:, fitted].ravel()
    for level in levels:
        options = {"objective": "quantile", "alpha": level, "learning_rate": 0.05, "verbose": -1}
        options |= {"num_leaves": 15, "min_data_in_leaf": 200, "num_threads": 1}
        model = lightgbm.train(options, lightgbm.Dataset(*train), 200)
        found = np.asarray(model.predict(features[:, first:].reshape(-1, features.shape[2])))
        yield np.round(found).reshape(len(demand), -1).clip(0), means[1][:, first:]
