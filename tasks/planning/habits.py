"""Past buyers' habits, as views that are worked out by the query that reads them."""

from ..store.tables import Table, view
from .made import LastRun, Sales, Skus, Weeks
from .models import Model


def habits_of(
    sales: Sales, weeks: Weeks, skus: Skus, last: LastRun, model: Model, shared: bool = False
) -> Table:
    """A row for each pair in `sales.purchases`, or with `shared`, for each distinct history."""
    pairs = sales.purchases, sales.subscribers, last.held_members
    histories = view(model.histories, *pairs, weeks.shoppers, weeks.origins, skus.described)
    if shared:
        histories = view("count_habits/shared_histories", histories.named("own_histories"))
    inputs = histories.named("histories"), weeks.origins, last.held_members
    return view(model.habits, *inputs).named("habits")
