"""Estimate what promotions do to the number of buyers.

With `b` buyers in week `t`, its promotion signals `x` and the SKU's effects `θ`:

    log lift    L_t = x_t · θ
    observed    log(b_t + ½) = a_t + L_t + ε_t      Var(ε) = 1/b + 0.2², chance and a weekly swing
    level       a_t = a_(t-1) + η_t                 Var(η) = 0.06²

`θ` is fitted by ridge regression for the shop, then for each category, shrunk towards the shop's.
A Kalman filter on `(a, θ)` then moves each SKU's own effects away from its category's, week by
week, so that a week's lift rests on that SKU's earlier weeks only.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio

# Standard deviations, in logs.
_WEEKLY_SWING = 0.2
_LEVEL_DRIFT = 0.06
_BETWEEN_SKUS = 0.35
_IN_ALL_EFFECTS_AT_ONCE = 0.4  # as a share of the effects
_BETWEEN_CATEGORIES = 0.1
_IN_THE_SHOP = 2.0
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


def pooled_effects(buyers: Floats, signals: Floats, on_sale: Flags, category: Integers) -> Floats:
    """Return the effects of each SKU's category, by signal. Logs tame a wild week."""
    gram, moment = _moments(buyers, signals, on_sale)
    unit = np.eye(signals.shape[2])
    shop = np.linalg.solve(gram.sum(axis=0) + unit / _IN_THE_SHOP**2, moment.sum(axis=0))
    categories = category.max(initial=0) + 1
    grams, rests = np.zeros((categories, *unit.shape)), np.zeros((categories, len(unit), 1))
    np.add.at(grams, category, gram)
    np.add.at(rests[..., 0], category, moment - gram @ shop)
    return (shop + np.linalg.solve(grams + unit / _BETWEEN_CATEGORIES**2, rests)[..., 0])[category]


def draws_buyers(buyers: Floats, units: Floats, signal: Floats, on_sale: Flags) -> bool:
    """Whether weeks with the signal clearly have more buyers, rather than just larger orders."""
    gram, more_buyers = (each.sum() for each in _moments(buyers, signal[..., None], on_sale))
    more_units = _moments(buyers, signal[..., None], on_sale, outcome=units)[1].sum()
    return bool(more_buyers > max(2 * np.sqrt(gram), _LEAST_SHARE_FROM_BUYERS * more_units))


def follow(buyers: Floats, signals: Floats, on_sale: Flags, prior: Floats) -> Lift:
    """Run the Kalman filter over the weeks, starting from the effects `prior`."""
    (skus, weeks), count = buyers.shape, signals.shape[2]
    # SKUs are the last axis here, so that a week is one stretch of memory.
    signals, prior = np.ascontiguousarray(signals.transpose(1, 2, 0)), prior.T
    logs, on_sale = np.log(buyers.T + 0.5, order="C"), np.ascontiguousarray(on_sale.T)
    ahead, doubt, sooner, afterwards = np.zeros((4, weeks + 1, skus))
    # The state is the log level, and then the effects.
    state, spread = np.zeros((count + 1, skus)), np.zeros((count + 1, count + 1, skus))
    state[1:], spread[0, 0] = prior, 100
    spread[1:, 1:] = _BETWEEN_SKUS**2 * np.eye(count)[..., None]
    spread[1:, 1:] += _IN_ALL_EFFECTS_AT_ONCE**2 * prior[:, None] * prior
    for week in range(weeks + 1 if count else 0):
        own = signals[week]
        pull = np.einsum("kls,ls->ks", spread[:, 1:], own)
        ahead[week] = np.einsum("ks,ks->s", state[1:], own)
        doubt[week] = np.einsum("ks,ks->s", pull[1:], own)
        if week == weeks:
            break
        sooner[week] = np.einsum("ks,ks->s", state[1:], signals[week + 1])
        spread[0, 0] += _LEVEL_DRIFT**2
        pull += spread[:, 0]
        expected, seen = state[0] + ahead[week], logs[week]
        noise = np.exp(-(expected + seen) / 2) + _WEEKLY_SWING**2
        variance = pull[0] + np.einsum("ks,ks->s", pull[1:], own) + noise
        gain = pull * (on_sale[week] / variance)
        state += gain * (seen - expected)
        spread -= gain[:, None] * pull
        afterwards[week] = np.einsum("ks,ks->s", state[1:], own)
    ahead, sooner, afterwards = (
        np.clip(each.T, -_LARGEST, _LARGEST, order="C")
        for each in (ahead, sooner[:-1], afterwards[:-1])
    )
    return Lift(ahead, doubt.T, sooner, afterwards, state[1:].T, spread[1:, 1:].transpose(2, 0, 1))


def _moments(
    buyers: Floats, signals: Floats, on_sale: Flags, outcome: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each SKU's normal equations, with its own level taken out."""
    weight = on_sale / (1 / (buyers.mean(axis=1, keepdims=True) + 0.5) + _WEEKLY_SWING**2)
    past = signals[:, : buyers.shape[1]]
    centred = past - ratio(weight[:, None] @ past, weight.sum(axis=1)[:, None, None])
    weighted = (centred * weight[..., None]).swapaxes(1, 2)
    logs = np.log((buyers if outcome is None else outcome) + 0.5)
    return weighted @ centred, (weighted @ logs[..., None])[..., 0]
