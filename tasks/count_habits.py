"""Each segment's size and habit, and who in it has answered an offer."""

from dataclasses import replace

from .planning.habits import habits_of
from .planning.made import Habits, LastRun, Sales, Shop, Skus, Weeks
from .planning.models import Model
from .store.steps import step
from .store.tables import view


@step("Count habits")
def count_habits(
    sales: Sales, shop: Shop, weeks: Weeks, skus: Skus, last: LastRun, model: Model
) -> Habits:
    store, habits = sales.store, habits_of(sales, weeks, skus, last, model, shared=True)
    counts = store.build_large("count_habits/habit_counts", habits)

    pairs = view(
        "count_habits/asked_purchases", sales.purchases.named("all_purchases"), shop.responses
    )
    asked = habits_of(replace(sales, purchases=pairs.named("purchases")), weeks, skus, last, model)
    answered = store.build_large(
        "count_habits/answered",
        view("segment_customers/customer_segments", asked),
        *(shop.responses, sales.subscribers, skus.described),
        weeks=model.settings.ask_again_after_weeks,
    )
    return Habits(store, counts, answered)
