"""Sort each planned SKU's past buyers into segments by their habit."""

from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import PreviousRun
from ..planning.models import Model
from ..store.steps import step
from .habits import habits_of
from .results import Members


@step("Segment customers", background=True)
def segment_customers(
    sales: SalesTables, weeks: Weeks, skus: Skus, previous: PreviousRun, model: Model
) -> Members:
    """Put each past buyer of a planned SKU into the segment that fits their habit."""
    store, habits = sales.store, habits_of(sales, weeks, skus, previous, model)
    segments = store.build_large("demand/customer_segments", habits, is_sorted=True)
    return Members(store, segments)
