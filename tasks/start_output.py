"""Lay out the output file, and write the history's tables while the offers are worked out."""

import shutil
import uuid
from dataclasses import replace
from pathlib import Path

import duckdb

from .planning.made import Days, Members, Sales, Shop, Started
from .settings import Settings
from .store.catalogue import TABLES
from .store.checks import require_sound
from .store.drafts import attach_draft, create_table, fill_table, finish_draft, new_rows
from .store.steps import step
from .store.tables import Store, Table


@step("Start the output file")
def start_output(shop: Shop, sales: Sales, settings: Settings) -> Started:
    store, file = shop.store, _new_file(shop.store)
    weekly = store.build_large("start_output/weekly_demand", sales.weekly, is_sorted=True)
    tables = [weekly, shop.rejected_rows]
    tables += [shop.order_lines] if settings.publish_order_lines else []
    # Under their own names they would clash with the last file's, whose layout is copied in later.
    started = Started(store, file, {name: f"{name}_{file.stem}" for name in TABLES})
    with store.connect() as connection:
        attach_draft(connection, file)
        for name, stored_as in started.names.items():
            create_table(connection, TABLES[name], stored_as)
        _fill(connection, started, tables)
    return started


@step("Extend the output file")
def extend_output(started: Started, days: Days, members: Members) -> Started:
    # A copy, so that the step can run again.
    extended = replace(started, file=shutil.copyfile(started.file, _new_file(started.store)))
    with started.store.connect() as connection:
        attach_draft(connection, extended.file)
        _fill(connection, extended, [members.customer_segments, days.daily_demand])
    return extended


def _new_file(store: Store) -> Path:
    return store.folder / f"{uuid.uuid4().hex}.duckdb"


def _fill(connection: duckdb.DuckDBPyConnection, started: Started, tables: list[Table]) -> None:
    for table in tables:
        table.expose(connection)
    require_sound(connection, tables)
    for table in tables:
        declared = TABLES[table.name]
        fill_table(connection, declared, started.names[table.name], new_rows(declared))
    finish_draft(connection)
