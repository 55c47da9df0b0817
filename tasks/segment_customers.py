"""Sort each planned SKU's past buyers into segments by their habit."""

from .planning.habits import habits_of
from .planning.made import LastRun, Members, Sales, Skus, Weeks
from .planning.models import Model
from .store.steps import step


@step("Segment customers")
def segment_customers(
    sales: Sales, weeks: Weeks, skus: Skus, last: LastRun, model: Model
) -> Members:
    store, habits = sales.store, habits_of(sales, weeks, skus, last, model)
    segments = store.build_large("segment_customers/customer_segments", habits, is_sorted=True)
    return Members(store, segments)
