"""Tables as the engine's arrays. It reads a run's tables and a published result's alike."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats, Integers, ratio, sum_by
from ...model.demand.pools import Demand
from ...model.offers.worth import Behaviour, Offers
from ...model.stock.market import Losses, Market
from ...model.stock.prices import Prices
from .frames import NET_PRICE, numbers

# The columns that hold the fields of `Losses`.
LOSSES = (
    "expected_waste_units",
    "lost_units",
    "waste_elasticity",
    "lost_elasticity",
    "fixed_waste_units",
)


def prices_of(skus: pl.DataFrame) -> Prices:
    """Return the price, cost and salvage of rows of `sku_plan`."""
    # Without a shelf, a published result has its leftovers' worth in a column of its own.
    is_published = "leftover_value" in skus.columns and not is_shelved(skus)
    leftover = pl.col("leftover_value" if is_published else "salvage_value").fill_null(0)
    terms = skus.select(NET_PRICE, "unit_cost", leftover)
    return Prices(*(numbers(terms, name) for name in terms.columns))


def is_shelved(skus: pl.DataFrame) -> bool:
    """Say whether these planned SKUs had a shelf simulated, or else a week's leftovers lost."""
    return "lost_units" in skus.columns and not skus["lost_units"].has_nulls()


@dataclass(frozen=True)
class Assortment:
    """Planned SKUs (as in `sku_plan`) and their `segments`, both in the order of their SKUs."""

    skus: pl.DataFrame
    segments: pl.DataFrame
    reactions: dict[str, float]
    stock_per_segment: bool

    @cached_property
    def sku_of_segment(self) -> Integers:
        """The row in `skus` of each segment."""
        return self.rows_of(self.segments)

    def rows_of(self, table: pl.DataFrame) -> Integers:
        """Return the row in `skus` of each row of a table."""
        rows = self.skus.select("sku").with_row_index("row")
        found = table.select("sku").join(rows, on="sku", maintain_order="left")
        return found["row"].cast(pl.Int64).to_numpy()

    @cached_property
    def sku_of_pool(self) -> Integers:
        """The row in `skus` of each pool of stock."""
        return self.sku_of_segment if self.stock_per_segment else np.arange(self.skus.height)

    @cached_property
    def no_offer_reason(self) -> pl.Series:
        """Why each segment's SKU may have no offer, or NULL if it may have one."""
        return self.skus["no_offer_reason"].gather(self.sku_of_segment)

    def only(self, chosen: pl.DataFrame) -> "Assortment":
        """Keep the SKUs that are in this table."""
        skus, segments = (
            each.join(chosen, on="sku", how="semi", maintain_order="left")
            for each in (self.skus, self.segments)
        )
        return replace(self, skus=skus, segments=segments)

    def per_pool(self, column: str) -> Floats:
        """Return a column of `skus`, with a value for each pool of stock."""
        return numbers(self.skus, column)[self.sku_of_pool]

    def sum_pools(self, values: Floats) -> Floats:
        """Add up the pools of each SKU."""
        return sum_by(self.sku_of_pool, values, self.skus.height)

    def sum_segments(self, values: Floats) -> Floats:
        """Add up the segments of each SKU."""
        return sum_by(self.sku_of_segment, values, self.skus.height)

    @cached_property
    def weekly_demand(self) -> Demand:
        """The demand of a whole week."""
        segments = self.segments
        return Demand(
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

    @cached_property
    def horizon(self) -> Floats:
        """Per SKU: the share of a week, at most all of it, that one order must cover."""
        days = numbers(self.skus, "order_every_days") + numbers(self.skus, "lead_time_days")
        return np.minimum(days / 7, 1)

    @cached_property
    def demand(self) -> Demand:
        """The demand as the shelf meets it between two deliveries."""
        return self.weekly_demand.within(self.horizon[self.sku_of_pool])

    @cached_property
    def terms(self) -> Prices:
        """Each SKU's price, cost and salvage."""
        return prices_of(self.skus)

    @property
    def is_shelved(self) -> bool:
        """Whether a shelf was simulated, which the paper's model does not do."""
        return is_shelved(self.skus)

    @cached_property
    def newsvendor(self) -> Market:
        """The shop if it ordered once a week, and nothing kept."""
        terms, level = self.terms.of(self.sku_of_pool), self.per_pool("service_level")
        return Market(self.weekly_demand, terms.price, terms.cost, terms.salvage, level)

    @cached_property
    def market(self) -> Market:
        """The shop with its own shelf, promotions and limits on discounts."""
        losses = (self.per_pool(name) for name in LOSSES)
        relief = self.segments.get_column("shelf_relief", default=pl.Series([1.0]))
        unknown = 1 - numbers(self.skus, "preordered_share")
        late = ratio(np.nan_to_num(numbers(self.skus, "late_skip_share")), unknown)[
            self.sku_of_pool
        ]
        return replace(
            self.newsvendor,
            demand=self.demand,
            shelf=Losses(*losses) if self.is_shelved else None,
            discount_limit=self.per_pool("max_discount"),
            promoted_share=self.per_pool("promoted_week_share"),
            promotion_cut=self.per_pool("promotion_cut"),
            relief=relief.to_numpy() if (relief != 1).any() else 1.0,
            late_skips=late if late.any() else None,
            habit_variance=numbers(self.segments, "habit_variance"),
        )

    @property
    def margin_on_demand(self) -> Floats:
        """Per SKU, in an average week, at the prices of its promotions and its subscribers.

        An assumed margin is taken to hold in promotions too, as when suppliers fund them.
        """
        skus, price, cost = self.skus, self.terms.price, self.terms.cost
        cut = numbers(skus, "promoted_unit_share") * numbers(skus, "promotion_cut")
        cut = cut * (1 - numbers(skus, "cost_assumed"))
        subscribers_pay = price * ratio(numbers(skus, "subscribed_price"), numbers(skus, "price"))
        known = numbers(skus, "subscribed_units") * (subscribers_pay - cost)
        return self.sum_pools(self.demand.mean) * (price * (1 - cut) - cost) + known

    def behaviour(self, popularity: str = "popularity") -> Behaviour:
        """Return how customers react to offers, at the popularity in that column."""
        return Behaviour(
            popularity=self.per_pool(popularity),
            discount_exponent=self.reactions["discount_exponent"],
            extra_volume_share=self.reactions["extra_volume_share"],
            reach=1 - ratio(self.segments["declined"].to_numpy(), self.demand.customers),
        )

    def offers(self, table: pl.DataFrame) -> Offers:
        """Line a table of offers up with the segments."""
        terms = table.select("sku", "segment", "discount", "cadence_weeks")
        lined_up = self.segments.select("sku", "segment").join(
            terms, on=["sku", "segment"], how="left", maintain_order="left"
        )
        return Offers(
            lined_up["discount"].fill_null(0).to_numpy(),
            lined_up["cadence_weeks"].fill_null(1).cast(pl.Int64).to_numpy(),
            lined_up["discount"].is_not_null().to_numpy(),
        )

    def table(self, offers: Offers, **figures: Floats | Flags) -> pl.DataFrame:
        """Return a row for each offer that is made, with these figures by segment."""
        terms = {"discount": offers.discount, "cadence_weeks": offers.cadence}
        rows = self.segments.select("sku", "segment").with_columns(**terms, **figures)
        return rows.filter(offers.made)

    def plans(self, plans: dict[str, Offers]) -> pl.DataFrame:
        """Return one table of the offers of several plans."""
        return pl.concat(
            self.table(offers).with_columns(plan=pl.lit(plan)) for plan, offers in plans.items()
        )
