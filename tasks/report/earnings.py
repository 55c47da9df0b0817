"""What the offers that customers are shown would earn, and what each part of it rests on."""

from dataclasses import dataclass, replace

import polars as pl

from ...model.offers.worth import full_take_up_terms
from ...sql import statement
from ..planning.assortment import Assortment
from ..planning.frames import numbers, shop_values
from .result import Result
from .wording import adding_up


@dataclass(frozen=True)
class Earnings:
    """A week. The parts are rounded so that own = saving + discounts, and total = own + extra."""

    total: float
    saving: float
    discounts: float  # on what subscribers buy anyway; not above 0
    own: float  # the gain if nobody buys more than today
    extra: float  # what extra volume adds, after its discounts
    extra_source: str
    subscriptions: float


def shown_earnings(result: Result) -> Earnings:
    total, assumptions = result.run["gain_shown"], result.table("assumptions")
    subscriptions, discounts, extra = _direct_effects(result, shop_values(assumptions))
    saving = total - discounts - extra
    own, extra = adding_up([total - extra, extra], total)
    saving, discounts = adding_up([saving, discounts], own, like=total)
    source = assumptions.filter(pl.col("category").is_null(), name="extra_volume_share")["source"]
    return Earnings(total, saving, discounts, own, extra, source.item(), subscriptions)


def _direct_effects(result: Result, reactions: dict[str, float]) -> tuple[float, float, float]:
    """At the discounts that customers see, which a pilot or the shop's rules may have changed."""
    segments = result.table("segments")
    shown = result.connection.sql(statement("targeting/shown_counts")).pl()
    rows = segments.select("sku", "segment", "customers").with_row_index("row")
    shown = shown.join(rows, on=["sku", "segment"], maintain_order="left")
    if shown.is_empty():
        return 0, 0, 0
    assortment = Assortment(result.planned, segments, reactions, result.model.stock_per_segment)
    market, segment = assortment.market, shown["row"].to_numpy()
    terms = segment, numbers(shown, "discount"), shown["cadence_weeks"].to_numpy()
    # Whoever is shown an offer has not declined it.
    take_up = replace(assortment.behaviour(), reach=None).take_up(market.demand, *terms)
    subscribers = take_up * numbers(shown, "shown")
    share = subscribers / numbers(shown, "customers")
    _, usual = full_take_up_terms(market, 0, *terms)
    margin, given = full_take_up_terms(market, reactions["extra_volume_share"], *terms)
    return float(subscribers.sum()), -float(share @ usual), float(share @ (margin - given + usual))
