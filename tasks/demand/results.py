"""What the steps of this stage return."""

from ..planning.assortment import Assortment
from ..store.steps import StepResult
from ..store.tables import Table


class SalesForecast(StepResult):
    """Each planned SKU's forecast. `weekdays` has each day's share of a week, Monday first."""

    skus: Table
    weekdays: tuple[float, ...]


class Habits(StepResult):
    """Each segment's size and purchases, and the customers who have answered an offer."""

    counts: Table
    answered: Table


class Members(StepResult):
    """The segment of each customer for each SKU."""

    customer_segments: Table


class Probabilities(StepResult):
    """Each segment's buying probability, and how well it predicted the latest weeks."""

    segments: Table
    checks: Table


class SettledAssumptions(StepResult):
    """How customers are taken to react to offers.

    The product file's popularities are meant for the paper's exponent, and need `rescaling`.
    """

    table: Table
    rescaling: float


class ShelfLayout(StepResult):
    """Each SKU's shelves, their terms so far and, with warehouses, who buys from which."""

    shelves: Table
    warehouse_sales: Table | None
    earlier_terms: Table


class DemandTables(StepResult):
    """The demand for each SKU and segment. `reactions` has the shop-wide `assumptions`."""

    skus: Table
    segments: Table
    reactions: dict[str, float]
    stock_per_segment: bool
    weekdays: tuple[float, ...]
    shelves: Table | None = None  # once they have been simulated
    warehouse_sales: Table | None = None
    shelf_history: Table | None = None

    def assortment(self) -> Assortment:
        """Read the tables, for the engine."""
        skus, segments = self.skus.read(), self.segments.read()
        return Assortment(skus, segments, self.reactions, self.stock_per_segment)
