"""Sort each SKU's past buyers into segments by their habit, and count them."""

from dataclasses import replace

from ..history.results import CurrentSkus, SalesTables, Skus, Weeks
from ..ingest.results import Inputs, PreviousRun
from ..planning.models import Model
from ..store.steps import step
from ..store.tables import Table, view
from .results import Habits, Members


@step("Count habits", background=True)
def count_habits(
    sales: SalesTables,
    inputs: Inputs,
    weeks: Weeks,
    skus: CurrentSkus,
    previous: PreviousRun,
    model: Model,
) -> Habits:
    """Count each segment's customers and purchases, and those who have answered an offer."""
    store, habits = sales.store, _habits(sales, weeks, skus, previous, model, shared=True)
    counts = store.build_large("demand/habit_counts", habits)

    unasked = inputs.responses, skus.paying_less
    pairs = view("demand/asked_purchases", sales.purchases.named("all_purchases"), *unasked)
    asked = _habits(
        replace(sales, purchases=pairs.named("purchases")), weeks, skus, previous, model
    )
    answered = store.build_large(
        "demand/answered",
        view("demand/customer_segments", asked),
        *(*unasked, sales.subscribers, skus.described),
        weeks=model.settings.ask_again_after_weeks,
    )
    return Habits(store, counts, answered)


@step("Segment customers", background=True)
def segment_customers(
    sales: SalesTables, weeks: Weeks, skus: Skus, previous: PreviousRun, model: Model
) -> Members:
    """Put each past buyer of a planned SKU into the segment that fits their habit."""
    store, habits = sales.store, _habits(sales, weeks, skus, previous, model)
    segments = store.build_large("demand/customer_segments", habits, is_sorted=True)
    return Members(store, segments)


def _habits(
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
