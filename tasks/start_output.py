"""Check and write the largest tables, which no offer changes, while the offers are worked out."""

import uuid

from .planning.made import Days, Members, Sales, Shop, Started
from .settings import Settings
from .store.catalogue import TABLES
from .store.checks import require_sound
from .store.drafts import attach_draft, create_table, fill_table, finish_draft, new_rows
from .store.steps import step


@step("Start the output file")
def start_output(
    shop: Shop, sales: Sales, days: Days, members: Members, settings: Settings
) -> Started:
    store, mark = shop.store, uuid.uuid4().hex
    weekly = store.build("start_output/weekly_demand", sales.weekly)
    tables = members.customer_segments, weekly, days.daily_demand, shop.rejected_rows
    tables += (shop.order_lines,)
    # Under their own names they would clash with the last file's, whose layout is copied in later.
    names, file = {t.name: f"{t.name}_{mark}" for t in tables}, store.folder / f"{mark}.duckdb"
    with store.connect(*tables) as connection:
        require_sound(connection, tables)
        attach_draft(connection, file)
        for name, stored_as in names.items():
            create_table(connection, TABLES[name], stored_as)
            if name != "order_lines" or settings.publish_order_lines:
                fill_table(connection, TABLES[name], stored_as, new_rows(TABLES[name]))
        finish_draft(connection)
    return Started(store, file, names)
