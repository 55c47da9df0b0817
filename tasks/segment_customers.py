"""Sort each planned SKU's past buyers into segments by their habit."""

from .planning.made import LastRun, Members, Sales, Shop, Skus, Weeks
from .planning.models import Model
from .store.steps import step
from .store.tables import Table, view


@step("Segment customers")
def segment_customers(
    sales: Sales, shop: Shop, weeks: Weeks, skus: Skus, last: LastRun, model: Model
) -> Members:
    store, pairs = sales.store, (sales.purchases, sales.subscribers, last.held_members)
    each = view(model.histories, *pairs, weeks.shoppers, weeks.origins, skus.described)
    shared = view("segment_customers/shared_histories", each.named("own_histories"))

    def habits(histories: Table) -> Table:
        inputs = histories.named("histories"), weeks.origins, last.held_members
        return view(model.habits, *inputs).named("habits")

    counts = store.build_large("segment_customers/habit_counts", habits(shared))
    members = store.build_large("segment_customers/customer_segments", habits(each))
    answered = store.build_large(
        "segment_customers/answered",
        *(members, shop.responses, sales.subscribers, skus.described),
        weeks=model.settings.ask_again_after_weeks,
    )
    return Members(store, counts, members, answered)
