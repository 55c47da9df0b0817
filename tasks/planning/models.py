"""All that differs between the calibrated model and the paper's, as methods and named features."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import polars as pl

from ...model.arrays import Flags, Floats
from ...model.demand.calendar import open_shares
from ...model.demand.calibration import Record, calibrate
from ...model.demand.forecast import whole_units
from ...model.demand.history import History, PromotionCalendar
from ...model.demand.pools import Demand
from ...model.offers.optimiser import Menu
from ...model.offers.worth import cadence_fits
from ..settings import Settings
from .assortment import Assortment
from .forecasts import split_among_segments, with_demand, with_forecasts
from .frames import numbers

_COMING = ("coming_units", "coming_sd", "coming_stock")


@dataclass(frozen=True)
class Model(ABC):
    """What the steps ask of a model. `given` are the user's settings."""

    given: Settings

    least_weeks: ClassVar[int]
    least_open_weeks: ClassVar[int]
    histories: ClassVar[str]  # the SQL files that find habits
    habits: ClassVar[str]
    stock_per_segment: ClassVar[bool]
    follows_launches_and_delistings: ClassVar[bool]
    follows_todays_terms: ClassVar[bool]  # if not, prices and costs are five-week medians
    learns_from_what_followed: ClassVar[bool]
    assumed_margin_at_stake: ClassVar[float]  # the most of it that a discount may take
    own_rhythm: ClassVar[bool]  # whether categories and products can have theirs
    simulates_shelf: ClassVar[bool]  # if not, a week's leftovers are thrown away
    screens_offers: ClassVar[bool]  # for restricted products, and discounts that round away

    @property
    def settings(self) -> Settings:
        """The settings that the model goes by."""
        return self.given

    @property
    def restricted_products(self) -> list[str]:
        """The patterns of the products that get no offer. The paper's model has no default ones."""
        applies = self.screens_offers or "restricted_products" in self.given.model_fields_set
        return self.given.restricted_products if applies else []

    @property
    def keeps_offers(self) -> bool:
        """Whether the last run's offers stand until others are clearly better."""
        return self.settings.change_threshold > 0

    @abstractmethod
    def open_shares(self, purchases: Floats, daily_units: Floats) -> Floats:
        """Return the share of each week for which the shop was open, or 0 to leave the week out."""

    @abstractmethod
    def buy_probability(self, habit: Floats, earlier: Record, later: Record) -> Floats:
        """Turn each segment's habit into its chance of buying in a week."""

    @abstractmethod
    def explained(self, history: History) -> History:
        """Return the history with those causes of its swings that the model knows."""

    @abstractmethod
    def forecast(self, skus: pl.DataFrame, history: History) -> pl.DataFrame:
        """Add each SKU's forecasts for the coming week and for an average week."""

    @abstractmethod
    def split(
        self, skus: pl.DataFrame, segments: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Divide each SKU's demand among its segments and its other buyers."""

    @abstractmethod
    def coming_week(self, assortment: Assortment) -> tuple[Floats, Floats, Floats]:
        """Return the mean, standard deviation and stock of each SKU's unknown demand."""

    @abstractmethod
    def rounded(self, stock: Floats, sold_by_weight: Flags) -> Floats:
        """Round stock to what the shop can order."""

    @abstractmethod
    def menu(self, buy_probability: Floats) -> Menu:
        """Return the discounts and cadences that each segment may be offered."""


class CalibratedModel(Model):
    """Forecasts fitted to the shop's own past, and a shelf that is simulated day by day."""

    least_weeks, least_open_weeks = 8, 6
    histories, habits = "demand/histories", "demand/habits"
    stock_per_segment = False
    follows_launches_and_delistings = learns_from_what_followed = True
    own_rhythm = simulates_shelf = follows_todays_terms = True
    screens_offers = True
    assumed_margin_at_stake = 0.5

    def open_shares(self, purchases: Floats, daily_units: Floats) -> Floats:
        return open_shares(purchases, daily_units)

    def buy_probability(self, habit: Floats, earlier: Record, later: Record) -> Floats:
        return calibrate(habit, earlier, later)

    def explained(self, history: History) -> History:
        return history

    def forecast(self, skus: pl.DataFrame, history: History) -> pl.DataFrame:
        return with_forecasts(skus, history, self.settings.service_level)

    def split(
        self, skus: pl.DataFrame, segments: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        return split_among_segments(skus, segments)

    def coming_week(self, assortment: Assortment) -> tuple[Floats, Floats, Floats]:
        mean, sigma, stock = (numbers(assortment.skus, name) for name in _COMING)
        return mean, sigma, stock

    def rounded(self, stock: Floats, sold_by_weight: Flags) -> Floats:
        return whole_units(stock, sold_by_weight)

    def menu(self, buy_probability: Floats) -> Menu:
        settings, habit = self.settings, buy_probability[:, None]
        cadences = np.array(settings.cadences)
        fits = cadence_fits(habit, cadences, settings.max_volume_multiple)
        return Menu(np.array(settings.discounts), cadences, fits)


class PaperModel(Model):
    """The model of Winkelmann and Köhler: independent buyers, and a weekly newsvendor."""

    least_weeks = least_open_weeks = 1
    histories, habits = "demand/paper_histories", "demand/paper_habits"
    stock_per_segment = True
    follows_launches_and_delistings = learns_from_what_followed = False
    own_rhythm = simulates_shelf = follows_todays_terms = False
    screens_offers = False
    assumed_margin_at_stake = 1.0

    @property
    def settings(self) -> Settings:
        """The user's settings, with those that the paper fixes."""
        fixed = {"extra_volume_share": 1.0, "monthly_churn": 0.0, "change_threshold": 0.0}
        fixed |= {"order_every_days": 7, "lead_time_days": 0, "order_days": []}
        return self.given.model_copy(update=fixed)

    def open_shares(self, purchases: Floats, daily_units: Floats) -> Floats:
        return np.ones(len(purchases))

    def buy_probability(self, habit: Floats, earlier: Record, later: Record) -> Floats:
        return habit

    def explained(self, history: History) -> History:
        """Return the history without promotions or quantities, as the paper has neither."""
        none = PromotionCalendar(*map(np.zeros_like, vars(history.calendar).values()))
        unseen = {name: 0 * getattr(history, name) for name in ("paid", "marked_down", "days_sold")}
        return replace(history, units=history.buyers, calendar=none, **unseen)

    def forecast(self, skus: pl.DataFrame, history: History) -> pl.DataFrame:
        """Add zeros, since the paper's segments are all of its demand."""
        average = "average_mean", "average_sd", "skew", "promotion_spread"
        ahead = "weeks_mean", "weeks_sd", "regular_units"
        nothing = dict.fromkeys([*_COMING, *ahead, *average, "purchase_size", "size_spread"], 0.0)
        return skus.with_columns(**nothing, has_bulk=False)

    def split(
        self, skus: pl.DataFrame, segments: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        demand = Demand.independent(
            numbers(segments, "customers"), numbers(segments, "buy_probability")
        )
        skus = skus.with_columns(other_units=0.0, other_variance=0.0, swing=0.0)
        return skus, with_demand(segments, demand)

    def coming_week(self, assortment: Assortment) -> tuple[Floats, Floats, Floats]:
        market, per_sku = assortment.market, assortment.sum_pools
        sigma = np.sqrt(per_sku(market.demand.sigma**2))
        return per_sku(market.demand.mean), sigma, per_sku(market.stock)

    def rounded(self, stock: Floats, sold_by_weight: Flags) -> Floats:
        return stock

    def menu(self, buy_probability: Floats) -> Menu:
        return replace(Menu.weekly(len(buy_probability)), fits=buy_probability[:, None] > 0)


def choose_model(settings: Settings) -> Model:
    """Return the model that the settings name."""
    return {"calibrated": CalibratedModel, "paper": PaperModel}[settings.model](settings)
