"""What the steps of this stage return."""

from dataclasses import dataclass

from ..store.steps import StepResult
from ..store.tables import Table
from .plans import LAUNCH_LIST, TAILORED


@dataclass(frozen=True)
class UncertaintyCost(StepResult):
    sku_stock: Table


@dataclass(frozen=True)
class ServiceLevels(StepResult):
    table: Table


@dataclass(frozen=True)
class AdiValue(StepResult):
    table: Table


@dataclass(frozen=True)
class OptimalOffers(StepResult):
    offers: Table


@dataclass(frozen=True)
class FeasibleOffers(StepResult):
    offers: Table
    keeping_cost: float
    implausible_categories: tuple[str | None, ...]


@dataclass(frozen=True)
class ValuedOffers(StepResult):
    offers: Table
    launch_offers: Table
    single_discount_offers: Table
    segments: Table
    sku_gains: Table

    @property
    def plans(self) -> dict[str, Table]:
        """The plans that can go to customers."""
        return {TAILORED: self.offers, LAUNCH_LIST: self.launch_offers}


@dataclass(frozen=True)
class LaunchOffers(StepResult):
    offers: Table


@dataclass(frozen=True)
class WarehousePlan(StepResult):
    table: Table
