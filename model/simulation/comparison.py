"""The extensions that the paper leaves open, beside its single offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..paper.ranges import OutOfRange, checked
from ..paper.steps import optimal_offer
from .arrivals import MAX_CUSTOMERS, sequential_offers
from .mix import mixed_segments
from .over_time import repeated_offers, short_terms
from .policy import PolicyResult
from .shop import Experiment
from .single_offer import simulate

_MAX_SEGMENTS = 20


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What the extensions need and neither the paper nor any data gives."""

    refusal_persistence: float = 0.9  # the chance that a refusal is final
    short_term_appeal: float = 1.5  # a three-month term's popularity over a twelve-month one's
    renewal: float = 0.8  # the chance that a three-month term is renewed
    mix: Sequence[float] = ()  # the buying probabilities of segments of equal size

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checked(name, value)
        if len(self.mix) > _MAX_SEGMENTS:
            raise OutOfRange("mix", f"takes at most {_MAX_SEGMENTS} values, not {len(self.mix)}")

    def around(self, buy_probability: float) -> "Assumptions":
        """Fill in a missing `mix`: this buying probability, and one evenly to each side of it."""
        spread = min(buy_probability, 1 - buy_probability) / 2
        default = (buy_probability - spread, buy_probability, buy_probability + spread)
        return self if len(self.mix) else replace(self, mix=default)


def compare_policies(
    experiment: Experiment, assumptions: Assumptions | None = None
) -> list[PolicyResult]:
    """Simulate each policy at its own best discount. The paper's comes first."""
    if experiment.customers > MAX_CUSTOMERS:
        limit = f"must be at most {MAX_CUSTOMERS:,} to compare policies, not {experiment.customers}"
        raise OutOfRange("customers", limit)
    assumed = (assumptions or Assumptions()).around(experiment.buy_probability)
    best = optimal_offer(**experiment.segment, popularity=experiment.popularity)
    discount = float(best.discount)
    single = simulate(experiment, discount)

    def random(stream: int) -> np.random.Generator:
        return np.random.default_rng([experiment.seed, stream])

    return [
        PolicyResult(
            "Single offer (paper)",
            discount,
            discount,
            float(best.gain),
            single.take_up,
            single.gain,
        ),
        repeated_offers(experiment, assumed.refusal_persistence, random(1)),
        sequential_offers(experiment, random(2)),
        short_terms(experiment, assumed.short_term_appeal, assumed.renewal, random(3)),
        mixed_segments(experiment, assumed.mix, one_discount=False, random=random(4)),
        mixed_segments(experiment, assumed.mix, one_discount=True, random=random(5)),
    ]
