"""Tables as the engine's arrays. It reads a run's tables and a published result's alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...model.arrays import Floats, Integers, sum_by
from ...model.demand.pools import Demand
from ...model.offers.worth import Behaviour, Offers
from ...model.stock.market import Market
from . import made
from .frames import numbers


@dataclass(frozen=True)
class Assortment:
    """Planned SKUs (as in `sku_plan`) and their `segments`, both in the order of their SKUs."""

    skus: pl.DataFrame
    segments: pl.DataFrame
    reactions: dict[str, float]
    stock_per_segment: bool

    @classmethod
    def of(cls, demand: made.Demand) -> "Assortment":
        skus, segments = demand.skus.read(), demand.segments.read()
        return cls(skus, segments, demand.reactions, demand.stock_per_segment)

    @cached_property
    def sku_of_segment(self) -> Integers:
        rows = self.skus.select("sku").with_row_index("row")
        found = self.segments.select("sku").join(rows, on="sku", maintain_order="left")
        return found["row"].cast(pl.Int64).to_numpy()

    @cached_property
    def sku_of_pool(self) -> Integers:
        return self.sku_of_segment if self.stock_per_segment else np.arange(self.skus.height)

    def per_pool(self, column: str) -> Floats:
        return numbers(self.skus, column)[self.sku_of_pool]

    def sum_pools(self, values: Floats) -> Floats:
        """Per SKU."""
        return sum_by(self.sku_of_pool, values, self.skus.height)

    def sum_segments(self, values: Floats) -> Floats:
        """Per SKU."""
        return sum_by(self.sku_of_segment, values, self.skus.height)

    @cached_property
    def market(self) -> Market:
        segments = self.segments
        demand = Demand(
            pool=np.arange(segments.height) if self.stock_per_segment else self.sku_of_segment,
            customers=numbers(segments, "customers"),
            buy_probability=numbers(segments, "buy_probability"),
            units=numbers(segments, "units_per_purchase"),
            own_variance=numbers(segments, "variance"),
            other_mean=self.per_pool("other_units"),
            other_variance=self.per_pool("other_variance"),
            swing=self.per_pool("swing"),
            skew=self.per_pool("skew"),
        )
        terms = ("price", "unit_cost", "leftover_value", "service_level")
        return Market(demand, *map(self.per_pool, terms))

    def behaviour(self, popularity: str = "popularity") -> Behaviour:
        return Behaviour(
            popularity=self.per_pool(popularity),
            discount_exponent=self.reactions["discount_exponent"],
            extra_volume_share=self.reactions["extra_volume_share"],
        )

    def offers(self, table: pl.DataFrame) -> Offers:
        """A table of offers, lined up with the segments."""
        terms = table.select("sku", "segment", "discount", "cadence_weeks")
        lined_up = self.segments.select("sku", "segment").join(
            terms, on=["sku", "segment"], how="left", maintain_order="left"
        )
        return Offers(
            lined_up["discount"].fill_null(0).to_numpy(),
            lined_up["cadence_weeks"].fill_null(1).cast(pl.Int64).to_numpy(),
        )

    def table(self, offers: Offers) -> pl.DataFrame:
        """A row for every segment, with a discount of 0 where there is no offer."""
        return self.segments.select("sku", "segment").with_columns(
            discount=offers.discount, cadence_weeks=offers.cadence
        )

    def plans(self, plans: dict[str, Offers]) -> pl.DataFrame:
        return pl.concat(
            self.table(offers).with_columns(plan=pl.lit(plan)) for plan, offers in plans.items()
        )

    def waste(self, sigma: Floats) -> Floats:
        """Units a week that each SKU throws away, given its pools' standard deviations."""
        leftovers = self.market.leftovers_per_sigma * sigma
        return self.sum_pools(leftovers * self.per_pool("spoiled_share"))
