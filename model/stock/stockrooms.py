"""SKUs on the shop's own shelves: what they waste, and what they fail to sell."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers, ratio, sum_by
from ..demand.forecast import Forecast
from .market import Losses, Market
from .recorded import WasteRecord
from .shelf import KNOWN_STEP
from .shelf_grid import Shelves, expected_losses

_ELASTICITIES = (0.3, 8.0)  # beyond these, a loss is so small that its slope is noise
_USUAL_SKIPS = 0.125  # of today's subscribers' deliveries, as the defaults give for new ones


@dataclass(frozen=True)
class Stockrooms:
    """A shelf for each SKU in each of its warehouses. Units are per week.

    `newsvendor` and `horizon` have a value per SKU. The other arrays have one per shelf, and are
    named like the columns that they come from.
    """

    newsvendor: Market
    horizon: Floats  # the share of a week that one order must cover
    weekdays: tuple[float, ...]
    sku: Integers
    category: Integers
    is_stocked: Flags
    demand_share: Floats
    delivery_share: Floats
    lump: Floats
    preordered_share: Floats
    subscribed_units: Floats
    late_skip_share: Floats
    promotion_spread: Floats
    shelf_life_days: Floats
    order_every_days: Floats
    lead_time_days: Floats
    service_level: Floats
    case_size: Floats
    recorded_weeks: Floats
    recorded_waste_units: Floats
    unplaced_waste_units: Floats

    def per_sku(self, values: Floats) -> Floats:
        """Add up the shelves of each SKU."""
        return sum_by(self.sku, values, len(self.horizon))

    @cached_property
    def shelves(self) -> Shelves:
        """Each shelf's demand, shelf life, case and rhythm of orders."""
        weekly, share = self.newsvendor.demand, self.demand_share
        mean, variance = weekly.mean[self.sku], weekly.sigma[self.sku] ** 2
        # Over days, buyers come at random. Over a week, habits even them out.
        by_day = self.lump * mean
        independent = by_day - self.horizon[self.sku] * np.maximum(by_day - variance, 0)
        unknown = share * (1 - self.preordered_share)
        delivered = self.delivery_share * self.subscribed_units
        # Late skips vary as much as would unknown purchases of as many units.
        skipped = delivered * self.late_skip_share * _USUAL_SKIPS
        return Shelves(
            mean=unknown * mean + skipped,
            independent_variance=unknown * independent + skipped * self.lump,
            swing_variance=unknown**2 * np.maximum(variance - by_day, 0),
            planned_spread=self.promotion_spread,
            known=delivered - skipped + (share - unknown) * mean,
            life=self.shelf_life_days,
            order_every=self.order_every_days.astype(np.int64),
            lead=self.lead_time_days.astype(np.int64),
            service_level=self.service_level,
            weekdays=self.weekdays,
            case=np.where(self.case_size > 1, self.case_size, 0),
        )

    def run(self, then: "Stockrooms | None" = None) -> tuple[dict[str, Floats], Losses]:
        """Return each shelf's losses, as columns, and each SKU's.

        The elasticities fit a second run with some demand known. A third with all of it known
        leaves the waste that the cases force. `then` are the shelves on which the waste
        record was written, if they were stocked otherwise.
        """
        steps = (0.0, KNOWN_STEP, 1.0) if np.any(self.shelves.case) else (0.0, KNOWN_STEP)
        waste, lost = self._modelled(self.shelves, steps)
        forced = np.minimum(waste[-1], waste[0]) * (self.shelves.case > 0)
        basis = then._modelled(then.shelves, (0.0,))[0, 0] if then else waste[0]
        record = self._record(basis)
        scale = record.response(basis)
        believed = np.maximum(record.believed(basis) + scale * (waste[0] - basis), 0)
        # Never more than was really thrown away.
        recorded = np.where(record.weeks > 0, record.units, np.nan)
        removable = np.fmin.reduce([scale * (waste[0] - forced), recorded, believed])
        left = removable * np.maximum(ratio(waste[1] - forced, waste[0] - forced), 0)
        spared = np.maximum([removable - left, lost[0] - lost[1]], 0)
        shelves = {
            "recorded_waste_units": recorded,
            "modelled_waste_units": waste[0],
            "expected_waste_units": believed,
            "case_waste_units": np.minimum(forced * np.minimum(scale, 1), believed - removable),
            "waste_response": scale,
            "fixed_waste_units": believed - removable,
            "lost_units": lost[0],
            "step_waste": spared[0],
            "step_saving": self.newsvendor.prices.of(self.sku).cost_of(*spared),
        }
        elasticities = self._elasticity(removable, left), self._elasticity(lost[0], lost[1])
        totals = self.per_sku(believed), self.per_sku(lost[0])
        return shelves, Losses(*totals, *elasticities, self.per_sku(believed - removable))

    def losses_at(
        self, service_level: float | Floats, run: Mapping[str, Floats]
    ) -> tuple[Floats, Floats]:
        """Return each SKU's units wasted and lost at another level, from the columns of a `run`."""
        shelves = replace(self.shelves, service_level=np.full(len(self.sku), service_level))
        waste, lost = self._modelled(shelves, (0.0,))[:, 0]
        change = run["waste_response"] * (waste - run["modelled_waste_units"])
        waste = np.maximum(run["expected_waste_units"] + change, 0)
        return self.per_sku(waste), self.per_sku(lost)

    def share_of(self, mean: Floats, sigma: Floats) -> Forecast:
        """Divide each SKU's forecast among its shelves. Its swing moves them all together."""
        mean, variance, share = mean[self.sku], sigma[self.sku] ** 2, self.demand_share
        independent = np.minimum(self.lump * mean, variance)
        variance = share * independent + share**2 * (variance - independent)
        return Forecast(share * mean, np.sqrt(variance))

    def _elasticity(self, now: Floats, then: Floats) -> Floats:
        """The power of `σ` that takes each SKU's loss from `now` to that after KNOWN_STEP."""
        narrowing = np.log(self.newsvendor.demand.within(self.horizon).narrowed_by(KNOWN_STEP))
        left = ratio(self.per_sku(then), self.per_sku(now), otherwise=1.0)
        falling = np.log(np.maximum(left, 1e-9))
        return np.clip(ratio(falling, narrowing, otherwise=1.0), *_ELASTICITIES)

    def _modelled(self, shelves: Shelves, steps: tuple[float, ...]) -> Floats:
        """Return the units wasted and the units lost, by share of demand known and shelf.

        The paper's weekly shelf has a formula, and needs no simulation.
        """
        is_newsvendor = (shelves.order_every == 7) & (shelves.life == 7) & (shelves.lead == 0)
        is_newsvendor &= (shelves.planned_spread == 0) & (shelves.case == 0)
        is_newsvendor &= shelves.mean == self.newsvendor.demand.mean[self.sku]
        losses = np.zeros((2, len(steps), len(self.sku)))
        if (simulated := self.is_stocked & ~is_newsvendor).any():
            losses[..., simulated] = expected_losses(shelves.where(simulated), steps)
        if is_newsvendor.any():
            level = self.per_sku(shelves.service_level) / np.bincount(self.sku)
            market = replace(self.newsvendor, service_level=level)
            left = [market.demand.narrowed_by(step) for step in steps]
            exact = np.array([market.losses.waste, market.losses.lost])[:, None] * left
            losses[..., is_newsvendor] = exact[..., self.sku[is_newsvendor]]
        return losses

    def _record(self, modelled: Floats) -> WasteRecord:
        """Split waste that names no warehouse in proportion to each warehouse's modelled waste."""
        demand = self.shelves.mean + self.shelves.known
        own, unplaced = np.nan_to_num([self.recorded_waste_units, self.unplaced_waste_units])
        weight = (modelled + 1e-6 * demand) * (self.recorded_weeks > 0)
        units = own + unplaced * ratio(weight, self.per_sku(weight)[self.sku])
        write_off = np.maximum(self.lump, np.maximum(self.shelves.case / 2, 1))
        return WasteRecord(units, self.recorded_weeks, write_off, demand, self.sku, self.category)
