"""Each segment's size and habit, and who in it has answered an offer."""

from dataclasses import replace

from ..history.results import CurrentSkus, SalesTables, Weeks
from ..ingest.results import Inputs, PreviousRun
from ..planning.models import Model
from ..store.steps import step
from ..store.tables import view
from .habits import habits_of
from .results import Habits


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
    store, habits = sales.store, habits_of(sales, weeks, skus, previous, model, shared=True)
    counts = store.build_large("demand/habit_counts", habits)

    unasked = inputs.responses, skus.paying_less
    pairs = view("demand/asked_purchases", sales.purchases.named("all_purchases"), *unasked)
    asked = habits_of(
        replace(sales, purchases=pairs.named("purchases")), weeks, skus, previous, model
    )
    answered = store.build_large(
        "demand/answered",
        view("demand/customer_segments", asked),
        *(*unasked, sales.subscribers, skus.described),
        weeks=model.settings.ask_again_after_weeks,
    )
    return Habits(store, counts, answered)
