"""A randomised trial of discount arms against a control. Arm 0 is the control.

Arrays have one entry per customer. `before` has a column for each thing known about them before the
start; adjusting for those narrows the intervals and, under random assignment, adds no bias.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers, ratio
from .rates import Estimate

ERROR_RATE = 0.05
POWER = 0.8
_SPENT_ON_EARLY_LOOKS = 0.005
_TOP_SHARE, _TOP_CUSTOMERS, _CAP_MULTIPLE = 0.01, 3, 2


@dataclass(frozen=True)
class Noise:
    """How customers' weekly means vary, beyond what the time before predicts.

    Customers keep their arm, so the `lasting` part does not average out over the weeks.
    """

    lasting: float
    weekly: float

    def variance(self, weeks: float) -> float:
        """Return the variance of a customer's mean over this many weeks."""
        return max(self.lasting + self.weekly / weeks, 1e-18)


def error_rate_at(week: int, weeks: int) -> float:
    """Return the error rate for this week's look at the results.

    The weekly looks share a tenth of the 5%. The planned last look has the rest.
    """
    if week >= weeks:
        return ERROR_RATE - _SPENT_ON_EARLY_LOOKS
    return _SPENT_ON_EARLY_LOOKS / (weeks - 1)


def capped(values: Floats) -> Floats:
    """Limit each customer's value to twice the size that the top 1%, and at least three, reach.

    The rule does not know the arms, so it cannot make one look better where they are alike.
    """
    sizes = np.sort(np.abs(values[values != 0]))
    top = max(int(np.ceil(_TOP_SHARE * len(sizes))), _TOP_CUSTOMERS)
    cap = _CAP_MULTIPLE * sizes[-top] if len(sizes) >= top else np.inf
    return np.clip(values, -cap, cap)


def chance_of_split(counts: Integers, planned_shares: Floats) -> float:
    """Return the chance that a fair draw leaves the arms this far from their planned shares."""
    expected = counts.sum() * planned_shares
    return float(scipy.special.chdtrc(len(counts) - 1, ((counts - expected) ** 2 / expected).sum()))


def compare(arm: Integers, outcome: Floats, before: Floats, error_rate: float) -> list[Estimate]:
    """Estimate each arm's mean less the control's, with intervals that hold for all at once."""
    counts, means, variances = _moments(arm, _adjusted(arm, outcome, before))
    widths = _critical_value(counts, variances, error_rate) * np.sqrt(variances[1:] + variances[0])
    return [
        Estimate(float(effect), float(effect - width), float(effect + width), int(count))
        for effect, width, count in zip(means[1:] - means[0], widths, counts[1:], strict=True)
    ]


def shares(arm: Integers, happened: Flags, error_rate: float) -> list[Estimate]:
    """Estimate the share of each arm to whom it `happened`, control first, by Wilson's interval."""
    counts = np.bincount(arm)
    share, z = np.bincount(arm, happened) / counts, -scipy.special.ndtri(error_rate / 2)
    centre = (share * counts + z**2 / 2) / (counts + z**2)
    width = z * np.sqrt(counts * share * (1 - share) + z**2 / 4) / (counts + z**2)
    low, high = np.clip(centre - width, 0, share), np.clip(centre + width, share, 1)
    columns = (values.tolist() for values in (share, low, high, counts))
    return [Estimate(*row) for row in zip(*columns, strict=True)]


def linearised_share(arm: Integers, part: Floats, whole: Floats) -> Floats:
    """Return values whose mean in each arm is its `part` over its `whole`, with that ratio's error.

    A customer's orders are alike, so they must not count as independent. This is the delta method.
    """
    wholes = np.bincount(arm, whole)
    share = ratio(np.bincount(arm, part), wholes)[arm]
    return share + ratio(part - share * whole, (wholes / np.bincount(arm))[arm])


def effect_ratio(
    arm: Integers, outcome: Floats, dose: Floats, before: Floats, error_rate: float
) -> Estimate | None:
    """Estimate what the offers add to `outcome` for each unit they add to `dose` (Wald's method).

    Who subscribes is not random, but who is offered is. None unless they clearly add to the dose.
    """
    offered = np.minimum(arm, 1)
    (added,) = compare(offered, dose, before, error_rate)
    if added.low <= 0:
        return None
    value = compare(offered, outcome, before, error_rate)[0].value / added.value
    (rest,) = compare(offered, outcome - value * dose, before, error_rate)
    width = (rest.high - rest.value) / added.value
    return Estimate(value, value - width, value + width, len(arm))


def noise_of(first: Floats, second: Floats, before: Floats, weeks: float) -> Noise:
    """Split the noise of two stretches without offers, of `weeks` each. What they share lasts."""
    nobody = np.zeros(len(first), np.int64)
    covariance = np.cov([_adjusted(nobody, each, before) for each in (first, second)])
    lasting = max(float(covariance[0, 1]), 0.0)
    return Noise(lasting, (float(covariance.trace()) / 2 - lasting) * weeks)


def half_widths(counts: Integers, variance: float, error_rate: float) -> Floats:
    """Predict half the width of each interval of `compare`, for arms of these sizes."""
    variances = variance / counts
    return _critical_value(counts, variances, error_rate) * np.sqrt(variances[1:] + variances[0])


def detectable_effects(counts: Integers, variance: float, error_rate: float) -> Floats:
    """Return the least effect that each arm finds with 80% power."""
    errors = np.sqrt(variance / counts[1:] + variance / counts[0])
    return half_widths(counts, variance, error_rate) + scipy.special.ndtri(POWER) * errors


def customers_needed(effect: float, variance: float, error_rate: float) -> float:
    """Return the customers with whom one arm, against half of them as control, finds a gain."""
    bound = scipy.special.ndtri(1 - error_rate / 2) + scipy.special.ndtri(POWER)
    return float(4 * variance * (bound / effect) ** 2) if effect > 0 else np.inf


def _adjusted(arm: Integers, outcome: Floats, before: Floats) -> Floats:
    """The outcome less what the time before predicts of it."""
    centred = before - before.mean(axis=0)
    design = np.column_stack([centred, arm[:, None] == np.arange(arm.max() + 1)])
    slopes = np.linalg.lstsq(design, outcome, rcond=1e-10)[0][: centred.shape[1]]
    return outcome - centred @ slopes


def _moments(arm: Integers, values: Floats) -> tuple[Integers, Floats, Floats]:
    """Each arm's size, its mean, and the variance of that mean."""
    counts = np.bincount(arm)
    means = np.bincount(arm, values) / counts
    squares = np.bincount(arm, (values - means[arm]) ** 2)
    # The floor keeps rounding noise from passing for an effect where nothing varies.
    return counts, means, np.maximum(squares / (counts * (counts - 1)), 1e-18)


def _critical_value(counts: Integers, variances: Floats, error_rate: float) -> float:
    """Dunnett's bound for comparisons that share one control, widened for small arms."""
    shared = np.sqrt(np.minimum(variances[0] / (variances[0] + variances[1:]), 0.95))[:, None]
    control = np.linspace(-9, 9, 241)  # the control's error, in standard deviations
    weights = np.exp(-(control**2) / 2)

    def excess(bound: float) -> float:
        ends = (np.array([-bound, bound])[:, None, None] - shared * control) / np.sqrt(
            1 - shared**2
        )
        inside = (scipy.special.ndtr(ends[1]) - scipy.special.ndtr(ends[0])).prod(axis=0)
        return 1 - np.average(inside, weights=weights) - error_rate

    bound = scipy.optimize.root_scalar(excess, bracket=(0.1, 8)).root
    return float(scipy.special.stdtrit(counts.min() - 1, scipy.special.ndtr(bound)))
