"""Popularity and the discount exponent, from who accepted which offer.

Acceptance is `η = level · πₖ^(1/3) · d^θ` with `level = λ^(1/3)`. That is log-linear, so both steps
are Poisson regressions, whose estimates hold for yes-or-no answers too. Variances come from
customers' totals, since one customer's answers are alike.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import scipy

from ..arrays import Floats, Integers, ratio, sum_by
from ..offers.worth import PAPER_EXPONENT
from .rates import Estimate, dispersion, gamma_interval

MIN_RESPONSES = 20
MIN_CATEGORY_RESPONSES = 100

_Z = NormalDist().inv_cdf(0.975)
_EXPONENT_RANGE = (0.01, 3.0)
_EXPONENT_PRIOR_SD = 0.5
_WIDEST_EXPONENT_ERROR = 0.3
_PRIOR_ACCEPTANCES = 2  # what the assumed popularity counts for
_LEAST_CATEGORY_SPREAD = 0.15  # a few categories can look alike by chance
_LEAST_DISPERSION = 0.1  # where everyone accepts, the residuals show none


@dataclass(frozen=True)
class Responses:
    """One entry per offer seen. Codes are whole numbers from 0."""

    customer: Integers
    category: Integers  # -1 for none
    peers: Integers  # the same for offers that differ in nothing but their discount
    chance: Floats  # πₖ, as known before the offer
    discount: Floats
    accepted: Floats


@dataclass(frozen=True)
class TakeUpFit:
    """The fitted exponent, and the popularity of the shop and of each category."""

    exponent: Estimate | None  # None where the responses cannot tell it
    popularity: Estimate
    categories: dict[int, Estimate]
    # Turns a popularity meant for the paper's exponent into one with the same take-up under the
    # fitted exponent, at the responses' typical discount.
    rescaling: float


def fit_take_up(responses: Responses, assumed_popularity: float) -> TakeUpFit:
    """Fit the discount exponent, then the popularity of the shop and of each large category."""
    exponent, exponent_error = _fit_exponent(responses)
    power = exponent.value if exponent else PAPER_EXPONENT
    exposure = np.cbrt(responses.chance) * responses.discount**power
    log_discount = np.log(responses.discount)
    rescaling = float(np.exp(3 * (PAPER_EXPONENT - power) * log_discount.mean()))
    assumed_level = np.cbrt(max(assumed_popularity, 1e-3) * rescaling)

    def popularity(rows: Integers, prior_level: float, strength: float) -> Estimate:
        accepted, own = responses.accepted[rows], exposure[rows]
        expected = own * (accepted.sum() + 0.5) / own.sum()
        spread = _dispersion(responses.customer[rows], accepted, expected)
        shape = accepted.sum() / spread + strength
        rate = own.sum() / spread + strength / prior_level
        level = shape / rate
        # λ is the level at a discount of 100%, so an error in the exponent moves it far.
        lever = _Z * exponent_error * np.average(log_discount[rows], weights=own)
        below, above = np.hypot(np.log(gamma_interval(shape, rate) / level), lever)
        value, low, high = ((level * np.exp([0, -below, above])) ** 3).tolist()
        return Estimate(value, low, high, len(rows))

    shop = popularity(np.arange(len(exposure)), assumed_level, _PRIOR_ACCEPTANCES)
    shop_level = np.cbrt(shop.value)
    codes, counts = np.unique(responses.category, return_counts=True)
    members = {
        int(code): np.flatnonzero(responses.category == code)
        for code in codes[(codes >= 0) & (counts >= MIN_CATEGORY_RESPONSES)]
    }
    spread = _category_spread(
        np.array([responses.accepted[rows].sum() for rows in members.values()]),
        np.array([shop_level * exposure[rows].sum() for rows in members.values()]),
    )
    categories = {code: popularity(rows, shop_level, spread**-2) for code, rows in members.items()}
    return TakeUpFit(exponent, shop, categories, rescaling)


def _fit_exponent(responses: Responses) -> tuple[Estimate | None, float]:
    """The exponent and its standard error, from discounts that differ among peers.

    Each set of peers has a level of its own, so deeper discounts for keener or cooler segments do
    not pass for an effect of the discount.
    """
    peers, accepted = responses.peers, responses.accepted
    log_discount = np.log(responses.discount)

    def among_peers(values: Floats) -> Floats:
        return sum_by(peers, values, peers.max() + 1)[peers]

    def fitted(power: float) -> tuple[Floats, Floats]:
        """Expected acceptances, and the log discount less its mean among peers."""
        weight = np.cbrt(responses.chance) * responses.discount**power
        weight /= among_peers(weight)
        return weight * among_peers(accepted), log_discount - among_peers(weight * log_discount)

    def error_at(power: float) -> float:
        expected, contrast = fitted(power)
        information = expected @ contrast**2
        if information < 1e-9:
            return np.inf
        scores = np.bincount(responses.customer, (accepted - expected) * contrast)
        independent = (expected * np.maximum(1 - expected, _LEAST_DISPERSION)) @ contrast**2
        return float(np.sqrt(max(scores @ scores, independent)) / information)

    # Judged at the assumed exponent, so that the outcome does not decide whether it is reported.
    if error_at(PAPER_EXPONENT) > _WIDEST_EXPONENT_ERROR:
        return None, 0.0

    def loss(power: float) -> float:
        prior = ((power - PAPER_EXPONENT) / _EXPONENT_PRIOR_SD) ** 2 / 2
        return prior - scipy.special.xlogy(accepted, fitted(power)[0]).sum()

    best = scipy.optimize.fminbound(loss, *_EXPONENT_RANGE, xtol=1e-8)
    power = float(np.squeeze(best))
    error = error_at(power)
    telling = int(np.count_nonzero(among_peers(np.abs(fitted(power)[1])) > 1e-9))
    return Estimate(power, max(power - _Z * error, 0), power + _Z * error, telling), error


def _dispersion(customer: Integers, accepted: Floats, expected: Floats) -> float:
    independent = 1 - expected @ expected / expected.sum()
    return dispersion(customer, accepted, expected, max(float(independent), _LEAST_DISPERSION))


def _category_spread(accepted: Floats, expected: Floats) -> float:
    """How far categories' levels differ beyond chance, relative to the shop's, by moments."""
    if len(expected) < 2:
        return 1.0
    excess = ((accepted - expected) ** 2 / expected).sum() - (len(expected) - 1)
    variance = ratio(excess, expected.sum() - expected @ expected / expected.sum())
    return float(np.sqrt(np.clip(variance, _LEAST_CATEGORY_SPREAD**2, 1)))
