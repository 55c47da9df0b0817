"""Sort each planned SKU's past buyers into segments by their habit."""

from .planning.made import LastRun, Members, Sales, Skus, Weeks
from .planning.models import Model
from .store.steps import step
from .store.tables import view


@step("Segment customers")
def segment_customers(
    sales: Sales, weeks: Weeks, skus: Skus, last: LastRun, model: Model
) -> Members:
    pairs = sales.purchases, sales.subscribers, last.held_members
    habits = view(model.habits, *pairs, weeks.shoppers, weeks.origins, skus.described)
    return Members(
        sales.store,
        habit_counts=sales.store.build("segment_customers/habit_counts", habits.named("habits")),
        customer_segments=sales.store.build(
            "segment_customers/customer_segments", habits.named("habits")
        ),
    )
