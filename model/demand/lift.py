"""Estimate what promotions do to the number of buyers, and to the size of their purchases.

With `b` buyers in week `t`, its promotion signals `x` and the SKU's effects `θ`:

    log lift    L_t = x_t · θ
    observed    log(b_t + ½) = a_t + L_t + ε_t      Var(ε) = 1/b + 0.2², chance and a weekly swing
    level       a_t = a_(t-1) + η_t                 Var(η) = 0.06²

`θ` is fitted by ridge regression for the shop, then for each category, shrunk towards the shop's.
A Kalman filter on `(a, θ)` then moves each SKU's own effects away from its category's, week by
week, so that a week's lift rests on that SKU's earlier weeks only.

The log of the units in a purchase has the same model, with effects of its own and standard
deviations of 0.3 times these.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio, row_medians

# Standard deviations, in logs.
_WEEKLY_SWING = 0.2
_LEVEL_DRIFT = 0.06
_BETWEEN_SKUS = 0.35
_IN_ALL_EFFECTS_AT_ONCE = 0.4  # as a share of the effects
_BETWEEN_CATEGORIES = 0.1
_IN_THE_SHOP = 2.0
_SCALE_OF_SIZES = 0.3
_MEDIAN_SQUARE = 0.455  # of a standard normal variable
_LEAST_SCATTER = 0.1
_LEAST_SHARE_FROM_BUYERS = 0.4
_LARGEST = np.log(30)


@dataclass(frozen=True)
class Lift:
    """The log lift by SKU and week. `ahead` and `doubt` also have the coming week."""

    ahead: Floats
    doubt: Floats  # the variance of `ahead`
    sooner: Floats  # the next week's, as known before this one
    afterwards: Floats  # with that week's own sales known
    effects: Floats  # SKU × signal, after the last week
    covariance: Floats

    def on(self, signals: Floats) -> tuple[Floats, Floats]:
        """Return the lift and its variance if these weeks' promotions were to come again."""
        lift = (signals @ self.effects[..., None])[..., 0]
        return np.clip(lift, -_LARGEST, _LARGEST), (signals @ self.covariance * signals).sum(axis=2)


@dataclass(frozen=True)
class Series:
    """What promotions may lift, in logs by SKU and week."""

    logs: Floats
    counted: Flags
    buyers: Floats
    scatter: Floats | None  # per SKU, the variance that one buyer brings; None for a count of them
    scale: float  # of the standard deviations above

    @classmethod
    def of_buyers(cls, buyers: Floats, on_sale: Flags) -> "Series":
        """Return the series of the number of buyers."""
        return cls(np.log(buyers + 0.5), on_sale, buyers, None, 1.0)

    @classmethod
    def of_sizes(cls, units: Floats, buyers: Floats, on_sale: Flags, scatter: Floats) -> "Series":
        """Return the series of the units in a purchase, which move less than buyers do."""
        sold = on_sale & (buyers > 0) & (units > 0)
        logs = np.log(np.where(sold, ratio(units, buyers), 1))
        return cls(logs, sold, buyers, scatter, _SCALE_OF_SIZES)

    def noise(self, buyers: Floats) -> Floats:
        """Return the variance `Var(ε)` of a week's log, for about so many buyers of each SKU."""
        scatter = 1.0 if self.scatter is None else self.scatter
        return scatter / buyers + (self.scale * _WEEKLY_SWING) ** 2


def size_scatter(units: Floats, buyers: Floats) -> Floats:
    """Estimate the variance of one purchase's log size. Medians keep promotions out of it."""
    sold = (buyers > 0) & (units > 0)
    logs = np.log(np.where(sold, ratio(units, buyers), np.nan))
    squares = buyers * (logs - row_medians(logs)[:, None]) ** 2
    return np.maximum(row_medians(squares, otherwise=0.0) / _MEDIAN_SQUARE, _LEAST_SCATTER)


def pooled_effects(series: Series, signals: Floats, category: Integers) -> Floats:
    """Return the effects of each SKU's category, by signal. Logs tame a wild week."""
    gram, moment = _moments(series, signals)
    unit = np.eye(signals.shape[2])
    shop = np.linalg.solve(gram.sum(axis=0) + unit / _IN_THE_SHOP**2, moment.sum(axis=0))
    categories = category.max(initial=0) + 1
    grams, rests = np.zeros((categories, *unit.shape)), np.zeros((categories, len(unit), 1))
    np.add.at(grams, category, gram)
    np.add.at(rests[..., 0], category, moment - gram @ shop)
    shrinkage = unit / (series.scale * _BETWEEN_CATEGORIES) ** 2
    return (shop + np.linalg.solve(grams + shrinkage, rests)[..., 0])[category]


def draws_buyers(buyers: Floats, units: Floats, signal: Floats, on_sale: Flags) -> bool:
    """Whether weeks with the signal clearly have more buyers, rather than just larger orders."""
    series = Series.of_buyers(buyers, on_sale)
    gram, more_buyers = (each.sum() for each in _moments(series, signal[..., None]))
    more_units = _moments(replace(series, logs=np.log(units + 0.5)), signal[..., None])[1].sum()
    return bool(more_buyers > max(2 * np.sqrt(gram), _LEAST_SHARE_FROM_BUYERS * more_units))


def follow(series: Series, signals: Floats, prior: Floats) -> Lift:
    """Run the Kalman filter over the weeks, starting from the effects `prior`."""
    (skus, weeks), count = series.logs.shape, signals.shape[2]
    # SKUs are the last axis here, so that a week is one stretch of memory.
    signals, prior = np.ascontiguousarray(signals.transpose(1, 2, 0)), prior.T
    logs, counted = np.ascontiguousarray(series.logs.T), np.ascontiguousarray(series.counted.T)
    buyers = np.ascontiguousarray(series.buyers.T) + 0.5
    ahead, doubt, sooner, afterwards = np.zeros((4, weeks + 1, skus))
    # The state is the log level, and then the effects.
    state, spread = np.zeros((count + 1, skus)), np.zeros((count + 1, count + 1, skus))
    state[1:], spread[0, 0] = prior, 100
    spread[1:, 1:] = (series.scale * _BETWEEN_SKUS) ** 2 * np.eye(count)[..., None]
    spread[1:, 1:] += _IN_ALL_EFFECTS_AT_ONCE**2 * prior[:, None] * prior
    for week in range(weeks + 1 if count else 0):
        own = signals[week]
        pull = np.einsum("kls,ls->ks", spread[:, 1:], own)
        ahead[week] = np.einsum("ks,ks->s", state[1:], own)
        doubt[week] = np.einsum("ks,ks->s", pull[1:], own)
        if week == weeks:
            break
        sooner[week] = np.einsum("ks,ks->s", state[1:], signals[week + 1])
        spread[0, 0] += (series.scale * _LEVEL_DRIFT) ** 2
        pull += spread[:, 0]
        expected, seen = state[0] + ahead[week], logs[week]
        is_count = series.scatter is None
        noise = series.noise(np.exp((expected + seen) / 2) if is_count else buyers[week])
        variance = pull[0] + np.einsum("ks,ks->s", pull[1:], own) + noise
        gain = pull * (counted[week] / variance)
        state += gain * (seen - expected)
        spread -= gain[:, None] * pull
        afterwards[week] = np.einsum("ks,ks->s", state[1:], own)
    ahead, sooner, afterwards = (
        np.clip(each.T, -_LARGEST, _LARGEST, order="C")
        for each in (ahead, sooner[:-1], afterwards[:-1])
    )
    return Lift(ahead, doubt.T, sooner, afterwards, state[1:].T, spread[1:, 1:].transpose(2, 0, 1))


def _moments(series: Series, signals: Floats) -> tuple[Floats, Floats]:
    """Each SKU's normal equations, with its own level taken out."""
    weight = series.counted / series.noise(series.buyers.mean(axis=1) + 0.5)[:, None]
    past = signals[:, : series.logs.shape[1]]
    centred = past - ratio(weight[:, None] @ past, weight.sum(axis=1)[:, None, None])
    weighted = (centred * weight[..., None]).swapaxes(1, 2)
    return weighted @ centred, (weighted @ series.logs[..., None])[..., 0]
