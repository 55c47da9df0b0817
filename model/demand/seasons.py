"""Tell feasts and seasons from chance. Arrays are SKU × week, oldest first."""

import numpy as np

from ..arrays import Flags, Floats, ratio, row_medians

_FAR_BEYOND_CHANCE = 3.5  # standard deviations of independent buyers
_FEAST_LIFT = 2.5
_FEAST_WEEKS = 1 / 8  # of the history, which hold
_FEAST_SHARE = 0.6  # this much of all purchases
_SEASON_WEEKS = 8
_DORMANT_BELOW = 0.15
_LEAST_IN_SEASON = 4.0  # buyers a week
_GENEROUS_LIFT = 4.0  # of a promotion, whose weeks must not pass for a season
_TURN_WEEKS, _WEEKS_BEFORE = 3, 13
_FADED_BELOW, _RISEN_ABOVE = 0.45, 3.0


def feast_weeks(buyers: Floats, ordinary: Flags) -> Flags:
    """Flag those of the `ordinary` weeks that had several times the usual buyers."""
    usual = row_medians(np.where(ordinary, buyers, np.nan), otherwise=0.0)[:, None] + 1
    beyond_chance = 2 * (np.sqrt(buyers) - np.sqrt(usual)) > _FAR_BEYOND_CHANCE
    return ordinary & (buyers > _FEAST_LIFT * usual) & beyond_chance


def sells_for_feasts(buyers: Floats, on_sale: Flags) -> Flags:
    """Flag the SKUs that make most of their sales in a few weeks."""
    few = (on_sale.sum(axis=1) * _FEAST_WEEKS).astype(int)
    best_first = -np.sort(-buyers, axis=1)
    in_few = (best_first * (np.arange(buyers.shape[1]) < few[:, None])).sum(axis=1)
    is_crowded = best_first[:, 0] >= 3 * _LEAST_IN_SEASON
    return is_crowded & (in_few > _FEAST_SHARE * buyers.sum(axis=1))


def has_an_off_season(buyers: Floats, on_sale: Flags, promoted: Flags) -> Flags:
    """Flag the SKUs that, since their launch, sold well for eight weeks and hardly for another."""
    if buyers.shape[1] < 2 * _SEASON_WEEKS:
        return np.zeros(len(buyers), dtype=bool)
    in_season = np.sort(_without_promotions(buyers, promoted), axis=1)[:, -_SEASON_WEEKS]
    total = np.cumsum(np.pad(buyers, ((0, 0), (1, 0))), axis=1)
    stretches = (total[:, _SEASON_WEEKS:] - total[:, :-_SEASON_WEEKS]) / _SEASON_WEEKS
    quietest = np.where(on_sale[:, : stretches.shape[1]], stretches, np.inf).min(axis=1)
    return (in_season >= _LEAST_IN_SEASON) & (quietest < _DORMANT_BELOW * in_season)


def is_turning(buyers: Floats, on_sale: Flags, promoted: Flags) -> Flags:
    """Flag the SKUs whose last three weeks all lie far below, or far above, the quarter before.

    Weeks are counted back from the SKU's last sale, so one that stops at once has not faded. A
    move that the whole shop makes does not count.
    """
    sold = buyers > 0
    age = (sold[:, ::-1].cumsum(axis=1) > 0).cumsum(axis=1)[:, ::-1] - 1
    recent = (age >= 0) & (age < _TURN_WEEKS)
    before = on_sale & (age >= _TURN_WEEKS) & (age < _TURN_WEEKS + _WEEKS_BEFORE)
    damped = _without_promotions(buyers, promoted)
    low, high = (row_medians(np.where(before, each, np.nan), 0.0) for each in (damped, buyers))
    most = np.where(recent, buyers, 0).max(axis=1)
    least = np.where(recent, damped, np.inf).min(axis=1)
    moves = ratio((buyers * recent).sum(axis=1), _TURN_WEEKS * high, otherwise=1.0)
    shop = float(np.median(moves)) if len(moves) >= 3 else 1.0
    low, high = low * min(shop, 1), (high + 1) * max(shop, 1)

    def differs(now: Floats, usual: Floats) -> Flags:
        return 2 * np.sqrt(_TURN_WEEKS) * np.abs(np.sqrt(now) - np.sqrt(usual)) > _FAR_BEYOND_CHANCE

    mean = (buyers * recent).sum(axis=1) / _TURN_WEEKS
    fades = (most < _FADED_BELOW * low) & differs(mean, low)
    rises = (least > _RISEN_ABOVE * high) & differs(mean, high)
    return (before.sum(axis=1) >= 4) & (fades | rises)


def _without_promotions(buyers: Floats, promoted: Flags) -> Floats:
    return np.where(promoted, buyers / _GENEROUS_LIFT, buyers)
