"""Past buyers' habits, as views that are worked out by the query that reads them."""

from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import PreviousRun
from ..planning.models import Model
from ..store.tables import Table, view


def habits_of(
    sales: SalesTables,
    weeks: Weeks,
    skus: Skus,
    previous: PreviousRun,
    model: Model,
    shared: bool = False,
) -> Table:
    """Return a view of the habit of each customer with each SKU.

    With `shared`, customers with the same history share one row.
    """
    pairs = sales.purchases, sales.subscribers, previous.held_members
    histories = view(model.histories, *pairs, weeks.shoppers, weeks.origins, skus.described)
    if shared:
        histories = view("demand/shared_histories", histories.named("own_histories"))
    inputs = histories.named("histories"), weeks.origins, previous.held_members
    return view(model.habits, *inputs).named("habits")
