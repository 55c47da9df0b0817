"""What the steps of this stage return."""

from dataclasses import dataclass

from ..planning.assortment import Assortment
from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class SalesForecast(StepResult):
    """`weekdays` has each day's share of a week, Monday first."""

    skus: Table
    weekdays: tuple[float, ...]


@dataclass(frozen=True)
class Habits(StepResult):
    counts: Table
    answered: Table


@dataclass(frozen=True)
class Members(StepResult):
    customer_segments: Table


@dataclass(frozen=True)
class Probabilities(StepResult):
    segments: Table
    checks: Table


@dataclass(frozen=True)
class SettledAssumptions(StepResult):
    """The product file's popularities, meant for the paper's exponent, need `rescaling`."""

    table: Table
    rescaling: float


@dataclass(frozen=True)
class DemandTables(StepResult):
    """`reactions` has the shop-wide values of the table `assumptions`."""

    skus: Table
    segments: Table
    reactions: dict[str, float]
    stock_per_segment: bool
    weekdays: tuple[float, ...]

    def assortment(self) -> Assortment:
        """Read the tables, for the engine."""
        skus, segments = self.skus.read(), self.segments.read()
        return Assortment(skus, segments, self.reactions, self.stock_per_segment)
