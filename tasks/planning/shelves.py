"""Planned SKUs on the shop's own shelves: what they waste, and what they fail to sell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats, Integers, ratio, sum_by
from ...model.demand.forecast import Forecast, whole_units
from ...model.stock.recorded import WasteRecord
from ...model.stock.shelf import KNOWN_STEP
from ...model.stock.shelf_grid import Shelves, expected_losses
from .assortment import LOSSES, Assortment
from .frames import numbers

_ELASTICITIES = (0.3, 8.0)  # beyond these, a loss is so small that its slope is noise
_USUAL_SKIPS = 0.125  # of today's subscribers' deliveries, as the defaults give for new ones
_IS_RECORDED = pl.col("recorded_weeks") > 0
# Of a group of shelves.
WASTE_SOURCE = (
    pl.when(_IS_RECORDED.all())
    .then(pl.lit("recorded"))
    .when(_IS_RECORDED.any())
    .then(pl.lit("partly recorded"))
    .otherwise(pl.lit("modelled"))
)


@dataclass(frozen=True)
class Stockrooms:
    """An assortment on its shelves. `layout` has a row for each SKU in each of its warehouses."""

    assortment: Assortment
    layout: pl.DataFrame
    weekdays: tuple[float, ...]

    @cached_property
    def sku(self) -> Integers:
        """The row in the assortment of each shelf's SKU."""
        return self.assortment.rows_of(self.layout)

    def per_shelf(self, column: str) -> Floats:
        """Return a column of the SKUs, with a value for each shelf."""
        return numbers(self.assortment.skus, column)[self.sku]

    def per_sku(self, values: Floats) -> Floats:
        """Add up the shelves of each SKU."""
        return sum_by(self.sku, values, self.assortment.skus.height)

    @cached_property
    def shelves(self) -> Shelves:
        """Each shelf's demand, shelf life, case and rhythm of orders."""
        assortment, share = self.assortment, numbers(self.layout, "demand_share")
        weekly, lump = assortment.weekly_demand, self.per_shelf("lump")
        mean, variance = weekly.mean[self.sku], weekly.sigma[self.sku] ** 2
        # Over days, buyers come at random. Over a week, habits even them out.
        by_day = lump * mean
        independent = by_day - assortment.horizon[self.sku] * np.maximum(by_day - variance, 0)
        unknown = share * (1 - self.per_shelf("preordered_share"))
        delivered = numbers(self.layout, "delivery_share") * self.per_shelf("subscribed_units")
        # Late skips vary as much as would unknown purchases of as many units.
        skipped = delivered * self.per_shelf("late_skip_share") * _USUAL_SKIPS
        case = self.per_shelf("case_size")
        return Shelves(
            mean=unknown * mean + skipped,
            independent_variance=unknown * independent + skipped * lump,
            swing_variance=unknown**2 * np.maximum(variance - by_day, 0),
            planned_spread=self.per_shelf("promotion_spread"),
            known=delivered - skipped + (share - unknown) * mean,
            life=self.per_shelf("shelf_life_days"),
            order_every=self.per_shelf("order_every_days").astype(np.int64),
            lead=self.per_shelf("lead_time_days").astype(np.int64),
            service_level=self.per_shelf("service_level"),
            weekdays=self.weekdays,
            case=np.where(case > 1, case, 0),
        )

    def run(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return the layout with each shelf's losses, and the columns LOSSES for the SKUs.

        The elasticities fit a second run with some demand known. A third with all of it known
        leaves the waste that the cases force.
        """
        steps = (0.0, KNOWN_STEP, 1.0) if np.any(self.shelves.case) else (0.0, KNOWN_STEP)
        waste, lost = self._modelled(self.shelves, steps)
        forced = np.minimum(waste[-1], waste[0]) * (self.shelves.case > 0)
        # A scenario's record was written on the nightly plan's shelves, not on its own.
        nightly = ratio(
            numbers(self.layout, "nightly_waste_units"), self.per_sku(waste[0])[self.sku]
        )
        basis = waste[0] * np.nan_to_num(nightly, nan=1.0)
        record = self._record(basis)
        scale = record.response(basis)
        believed = np.maximum(record.believed(basis) + scale * (waste[0] - basis), 0)
        # Never more than was really thrown away.
        most = np.where(record.weeks > 0, record.units, np.inf)
        removable = np.minimum.reduce([scale * (waste[0] - forced), most, believed])
        left = removable * np.maximum(ratio(waste[1] - forced, waste[0] - forced), 0)

        price, cost, salvage = (each[self.sku] for each in self.assortment.terms.values())
        step_waste = np.maximum(removable - left, 0)
        shelves = self.layout.with_columns(
            recorded_waste_units=pl.Series(most).replace(np.inf, None),
            modelled_waste_units=waste[0],
            expected_waste_units=believed,
            case_waste_units=np.minimum(forced * np.minimum(scale, 1), believed - removable),
            waste_response=scale,
            fixed_waste_units=believed - removable,
            lost_units=lost[0],
            step_waste=step_waste,
            step_saving=step_waste * (cost - salvage)
            + np.maximum(lost[0] - lost[1], 0) * np.maximum(price - cost, 0),
        )
        now, then = (
            np.array([*map(self.per_sku, each)]) for each in ((removable, lost[0]), (left, lost[1]))
        )
        narrowing = np.log(self.assortment.demand.narrowed_by(KNOWN_STEP))
        falling = np.log(np.maximum(ratio(then, now, otherwise=1.0), 1e-9))
        elasticities = np.clip(ratio(falling, narrowing, otherwise=1.0), *_ELASTICITIES)
        fixed = self.per_sku(numbers(shelves, "fixed_waste_units"))
        losses = self.per_sku(believed), now[1], *elasticities, fixed
        return shelves, pl.DataFrame(dict(zip(LOSSES, losses, strict=True)))

    def losses_at(self, service_level: float) -> tuple[Floats, Floats]:
        """Return each SKU's units wasted and lost at another level, from a layout that has run."""
        shelves = replace(self.shelves, service_level=np.full(len(self.sku), service_level))
        waste, lost = self._modelled(shelves, (0.0,))[:, 0]
        change = waste - numbers(self.layout, "modelled_waste_units")
        change *= numbers(self.layout, "waste_response")
        waste = np.maximum(numbers(self.layout, "expected_waste_units") + change, 0)
        return self.per_sku(waste), self.per_sku(lost)

    def demand_and_stock(self) -> dict[str, Floats]:
        """Return each shelf's part in the coming week and in an average one."""
        share, skus = numbers(self.layout, "demand_share"), self.assortment.skus
        mean, variance = self.per_shelf("coming_units"), self.per_shelf("coming_sd") ** 2
        independent = np.minimum(self.per_shelf("lump") * mean, variance)
        sigma = np.sqrt(share * independent + share**2 * (variance - independent))
        stock = Forecast(share * mean, sigma).stock(self.per_shelf("service_level"))
        due = numbers(self.layout, "delivery_share") * self.per_shelf("due_units")
        by_weight = skus["sold_by_weight"].to_numpy()[self.sku]
        return {
            "expected_units": share * mean + due,
            "demand_sd": sigma,
            "stock_units": whole_units(stock + due, by_weight) * self._is_stocked,
            "average_units": self.shelves.mean + self.shelves.known,
        }

    @cached_property
    def _is_stocked(self) -> Flags:
        return self.layout["is_stocked"].to_numpy()

    def _modelled(self, shelves: Shelves, steps: tuple[float, ...]) -> Floats:
        """Return the units wasted and the units lost, by share of demand known and shelf.

        The paper's weekly shelf has a formula, and needs no simulation.
        """
        is_newsvendor = (shelves.order_every == 7) & (shelves.life == 7) & (shelves.lead == 0)
        is_newsvendor &= (shelves.planned_spread == 0) & (shelves.case == 0)
        is_newsvendor &= shelves.mean == self.assortment.weekly_demand.mean[self.sku]
        losses = np.zeros((2, len(steps), len(self.sku)))
        if (simulated := self._is_stocked & ~is_newsvendor).any():
            losses[..., simulated] = expected_losses(shelves.where(simulated), steps)
        if is_newsvendor.any():
            level = self.per_sku(shelves.service_level) / np.bincount(self.sku)
            market = replace(self.assortment.newsvendor, service_level=level)
            left = [market.demand.narrowed_by(step) for step in steps]
            exact = np.array([market.losses.waste, market.losses.lost])[:, None] * left
            losses[..., is_newsvendor] = exact[..., self.sku[is_newsvendor]]
        return losses

    def _record(self, modelled: Floats) -> WasteRecord:
        """Waste in no known warehouse is shared as the model's is, or else as demand is."""
        weeks, demand = (
            numbers(self.layout, "recorded_weeks"),
            self.shelves.mean + self.shelves.known,
        )
        own, unplaced = (
            np.nan_to_num(numbers(self.layout, f"{name}_waste_units"))
            for name in ("recorded", "unplaced")
        )
        weight = (modelled + 1e-6 * demand) * (weeks > 0)
        category = self.assortment.skus["category"].rank("dense").fill_null(0).cast(pl.Int64)
        return WasteRecord(
            units=own + unplaced * ratio(weight, self.per_sku(weight)[self.sku]),
            weeks=weeks,
            write_off=np.maximum(self.per_shelf("lump"), np.maximum(self.shelves.case / 2, 1)),
            demand=demand,
            sku=self.sku,
            category=category.to_numpy()[self.sku],
        )


def with_late_skips(skus: pl.DataFrame, notice_days: float | None) -> pl.DataFrame:
    """Add the share of the days that an order covers on which a delivery can still be skipped."""
    horizon = pl.col("order_every_days") + pl.col("lead_time_days")
    late = 0.0 if notice_days is None else (1 - notice_days / horizon).clip(lower_bound=0)
    return skus.with_columns(late_skip_share=late)


def easier_shelf(skus: pl.DataFrame) -> pl.DataFrame:
    """Lengthen assumed shelf lives and drop assumed lead times, so that offers save least."""
    life, assumed = pl.col("shelf_life_days"), pl.col("shelf_life_source") != "product"
    return skus.with_columns(
        shelf_life_days=pl.when(assumed).then(1.5 * life).otherwise(life),
        lead_time_days=pl.when("lead_time_assumed").then(0).otherwise("lead_time_days"),
    )
