"""One seeded draw of each kind of evidence, straight into the model's functions."""

import numpy as np

from subplan.model.feedback.churn import monthly_churn
from subplan.model.feedback.take_up_fit import Responses, fit_take_up
from subplan.model.feedback.trial import (
    ERROR_RATE,
    capped,
    compare,
    detectable_effects,
    effect_ratio,
    error_rate_at,
    noise_of,
)

ARM_SHARES = [0.4, 0.2, 0.2, 0.2]


def covers(estimate, truth):
    return estimate is not None and estimate.low <= truth <= estimate.high


def responses(truth, seed, customers=1500, discounts=(0.05, 0.10, 0.15), each=3):
    """Every customer answers several offers at their arm's discount, and some are keener."""
    random = np.random.default_rng(seed)
    customer = np.repeat(np.arange(customers), each)
    peers = random.integers(30, size=len(customer))
    category, chance = peers % 3, np.linspace(0.4, 0.7, 30)[peers]
    discount = random.choice(discounts, customers)[customer]
    keenness = random.choice([0.4, 1.6], customers)[customer]
    accepts = keenness * (chance * np.array(truth.popularity)[category]) ** (1 / 3)
    accepted = random.random(len(customer)) < accepts * discount**truth.exponent
    return Responses(customer, category, peers, chance, discount, accepted.astype(float))


def take_up_coverage(truth, seed):
    fit = fit_take_up(responses(truth, seed), assumed_popularity=0.5)
    by_category = [covers(fit.categories[code], each) for code, each in enumerate(truth.popularity)]
    return {
        "discount exponent": covers(fit.exponent, truth.exponent),
        "shop's popularity": covers(fit.popularity, np.cbrt(truth.popularity).mean() ** 3),
        "categories' popularity": np.mean(by_category),
    }


def churn(truth, seed, customers=500):
    """Two subscriptions each, which half of the customers cancel together. Most still run."""
    random = np.random.default_rng(seed)
    mean_weeks = -30.4375 / 7 / np.log1p(-truth.monthly_churn)
    life = random.exponential(mean_weeks, (customers, 2))
    life[::2, 1] = life[::2, 0]
    seen = random.uniform(0, 20, (customers, 1))
    customer = np.repeat(np.arange(customers), 2)
    return monthly_churn(customer, np.minimum(life, seen).ravel(), (life < seen).ravel())


def extra_volume(truth, seed, customers=3000):
    """Heavy buyers subscribe more, which would mislead a comparison of subscribers with others."""
    random = np.random.default_rng(seed)
    arm, rate = random.choice(4, customers, p=ARM_SHARES), random.gamma(4, 1, customers)
    dose = 4.0 * (random.random(customers) < 0.1 * arm * rate / 2)
    units = random.poisson(rate + truth.extra_volume_share * dose).astype(float)
    return effect_ratio(arm, units, dose, random.poisson(2 * rate)[:, None] / 2, ERROR_RATE)


def trial(seed, effect=0.0, customers=2000, weeks=12, outsized=0):
    """Arms, each customer's skewed margin in every week, and their weekly mean before.

    Habits drift for good, and `outsized` customers each place one order of a thousand usual ones.
    """
    random = np.random.default_rng(seed)
    arm, size = random.choice(4, customers, p=ARM_SHARES), random.lognormal(0, 0.6, (customers, 1))
    before = (size * random.poisson(0.8, (customers, 26))).mean(axis=1, keepdims=True)
    drift = random.gamma(16, 1 / 16, (customers, 1))
    margins = size * random.poisson(0.8 * drift, (customers, weeks)) + effect * (arm == 1)[:, None]
    margins[np.arange(outsized), random.integers(weeks, size=outsized)] += 1000
    return arm, margins, before


def look(arm, margins, before, week, cap=capped):
    """The read-out after that week."""
    outcome = cap(margins[:, :week].mean(axis=1))
    error_rate = error_rate_at(week, margins.shape[1])
    return compare(arm, outcome, cap(before[:, 0])[:, None], error_rate)


def false_alarm(seed, **shop):
    """Whether any arm shows an effect at any of the weekly looks, though there is none."""
    drawn = trial(seed, **shop)
    return any(not covers(each, 0) for week in range(1, 13) for each in look(*drawn, week))


def dry_run(seed, customers=2000):
    """The arms' sizes, and the noise of twelve weeks without offers."""
    arm, margins, before = trial(seed, customers=customers)
    halves = (capped(half.mean(axis=1)) for half in np.hsplit(margins, 2))
    return np.bincount(arm), noise_of(*halves, before, 6)


def finds_the_detectable_effect(seed, weeks=12, cap=capped, **shop):
    counts, noise = dry_run([seed, 1])
    effect = detectable_effects(counts, noise.variance(weeks), error_rate_at(weeks, weeks))[0]
    return look(*trial([seed, 2], effect, weeks=weeks, **shop), weeks, cap)[0].low > 0
