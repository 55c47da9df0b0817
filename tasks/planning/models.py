"""The one place that chooses between the calibrated model and the paper's. Steps never ask."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats
from ...model.demand.calendar import open_weeks
from ...model.demand.calibration import Record, calibrate
from ...model.demand.forecast import Sales, whole_units
from ...model.demand.pools import Demand
from ...model.offers.optimiser import Menu
from ...model.offers.worth import cadence_fits
from ..settings import Settings
from .forecasts import forecast_from_sales, with_demand
from .frames import numbers


@dataclass(frozen=True)
class Model:
    """The calibrated model. `settings` are those that it goes by, and `given` the user's."""

    given: Settings

    least_weeks: ClassVar[int] = 8
    least_open_weeks: ClassVar[int] = 6
    histories: ClassVar[str] = "segment_customers/histories"
    habits: ClassVar[str] = "segment_customers/habits"
    stock_per_segment: ClassVar[bool] = False
    follows_launches_and_delistings: ClassVar[bool] = True
    learns_from_what_followed: ClassVar[bool] = True
    leftovers: ClassVar[str | None] = None  # what is assumed of them in place of a shelf life

    @property
    def settings(self) -> Settings:
        return self.given

    @property
    def keeps_offers(self) -> bool:
        return self.settings.change_threshold > 0

    def open_weeks(self, purchases: Floats) -> Flags:
        return open_weeks(purchases)

    def buy_probability(self, habit: Floats, earlier: Record, later: Record) -> Floats:
        return calibrate(habit, earlier, later)

    def forecast(
        self, skus: pl.DataFrame, segments: pl.DataFrame, sales: Sales
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        return forecast_from_sales(skus, segments, sales, self.settings.service_level)

    def rounded(self, stock: Floats, sold_by_weight: Flags) -> Floats:
        return whole_units(stock, sold_by_weight)

    def menu(self, buy_probability: Floats) -> Menu:
        settings, habit = self.settings, buy_probability[:, None]
        cadences = np.array(settings.cadences)
        fits = cadence_fits(habit, cadences, settings.max_volume_multiple)
        return Menu(np.array(settings.discounts), cadences, fits)


class PaperModel(Model):
    """The special case of Winkelmann and Köhler."""

    least_weeks = least_open_weeks = 1
    histories = "segment_customers/paper_histories"
    habits = "segment_customers/paper_habits"
    stock_per_segment = True
    follows_launches_and_delistings = learns_from_what_followed = False
    leftovers = "Leftovers: assumed worthless, unless a product has a salvage_value."

    @property
    def settings(self) -> Settings:
        fixed = {"extra_volume_share": 1.0, "monthly_churn": 0.0, "change_threshold": 0.0}
        return self.given.model_copy(update=fixed)

    def open_weeks(self, purchases: Floats) -> Flags:
        return np.ones(len(purchases), dtype=bool)

    def buy_probability(self, habit: Floats, earlier: Record, later: Record) -> Floats:
        return habit

    def forecast(
        self, skus: pl.DataFrame, segments: pl.DataFrame, sales: Sales
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        demand = Demand.independent(
            numbers(segments, "customers"), numbers(segments, "buy_probability")
        )
        skus = skus.with_columns(
            other_units=0.0, other_variance=0.0, swing=0.0, skew=0.0, spoiled_share=1.0
        )
        return skus, with_demand(segments, demand)

    def rounded(self, stock: Floats, sold_by_weight: Flags) -> Floats:
        return stock

    def menu(self, buy_probability: Floats) -> Menu:
        return replace(Menu.weekly(len(buy_probability)), fits=buy_probability[:, None] > 0)


def choose_model(settings: Settings) -> Model:
    return {"calibrated": Model, "paper": PaperModel}[settings.model](settings)
