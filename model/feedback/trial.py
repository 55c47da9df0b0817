"""A randomised trial of discount arms against a control. Arm 0 is the control.

Arrays have one entry per customer. `before` has a column for each thing known about them before the
start; adjusting for those narrows the intervals and, under random assignment, adds no bias.
"""

import numpy as np
import scipy

from ..arrays import Flags, Floats, Integers
from .rates import Estimate

ERROR_RATE = 0.05
POWER = 0.8
_SPENT_ON_EARLY_LOOKS = 0.005


def error_rate_at(week: int, weeks: int) -> float:
    """Return the error rate for this week's look at the results.

    The weekly looks share a tenth of the 5%. The planned last look has the rest.
    """
    if week >= weeks:
        return ERROR_RATE - _SPENT_ON_EARLY_LOOKS
    return _SPENT_ON_EARLY_LOOKS / (weeks - 1)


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


def detectable_effects(arm: Integers, outcome: Floats, before: Floats, error_rate: float) -> Floats:
    """Return the least effect that each arm finds with 80% power, from a period without offers."""
    counts = np.bincount(arm)
    variances = _adjusted(np.zeros_like(arm), outcome, before).var(ddof=1) / counts
    needed = _critical_value(counts, variances, error_rate) + scipy.special.ndtri(POWER)
    return needed * np.sqrt(variances[1:] + variances[0])


def shortfall(counts: Integers, expected: Floats, detectable: Floats) -> Floats:
    """Return, for each arm, how many times the customer-weeks it needs to show its expected gain.

    That is for the best design with the same customers: this arm alone, against half of them as
    control. `counts` begins with the control. Noise is taken to fall with the root of the weeks.
    An arm that expects no gain needs infinitely many.
    """
    evenly = 4 / counts.sum() / (1 / counts[0] + 1 / counts[1:])
    with np.errstate(divide="ignore"):
        return evenly * (detectable / np.maximum(expected, 0)) ** 2


def ratio_precision(
    arm: Integers, outcome: Floats, dose: Floats, before: Floats, error_rate: float
) -> float | None:
    """Predict half the width of `effect_ratio`'s interval, from a period without offers."""
    offered = np.minimum(arm, 1)
    (noise,) = compare(offered, outcome, before, error_rate)
    added = float(dose[arm > 0].mean())
    return (noise.high - noise.value) / added if added > 0 else None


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
