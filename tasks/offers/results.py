"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table
from .plans import LAUNCH_LIST, TAILORED


class UncertaintyCost(StepResult):
    sku_stock: Table


class ServiceLevels(StepResult):
    table: Table
    by_sku: Table | None


class AdiValue(StepResult):
    table: Table


class OptimalOffers(StepResult):
    offers: Table


class FeasibleOffers(StepResult):
    offers: Table
    keeping_cost: float
    implausible_categories: tuple[str | None, ...]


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


class LaunchOffers(StepResult):
    offers: Table
    unlisted: Table


class WarehousePlan(StepResult):
    table: Table
