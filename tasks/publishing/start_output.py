"""Lay out the output file, and write the history's tables while the offers are worked out."""

import shutil
import uuid
from dataclasses import replace
from pathlib import Path

import duckdb

from ..demand.results import Members
from ..history.results import Days, SalesTables
from ..ingest.results import Inputs
from ..output.checks import require_sound
from ..output.drafts import attach_draft, create_table, fill_table, finish_draft, new_rows
from ..settings import Settings
from ..store.catalogue import TABLES
from ..store.steps import step
from ..store.tables import Store, Table
from .results import OutputDraft


@step("Start the output file", background=True)
def start_output(inputs: Inputs, sales: SalesTables, settings: Settings) -> OutputDraft:
    """Create the draft's tables, and fill those that come straight from the orders."""
    store, file = inputs.store, _new_file(inputs.store)
    weekly = store.build_large("publishing/weekly_demand", sales.weekly, is_sorted=True)
    tables = [weekly, inputs.rejected_rows]
    tables += [inputs.order_lines] if settings.publish_order_lines else []
    # Under their own names they would clash with the last file's, whose layout is copied in later.
    draft = OutputDraft(store, file, {name: f"{name}_{file.stem}" for name in TABLES})
    with store.connect() as connection:
        attach_draft(connection, file)
        connection.execute("begin")
        for name, stored_as in draft.names.items():
            create_table(connection, TABLES[name], stored_as)
        connection.execute("commit")
        return _filled(connection, draft, tables)


@step("Extend the output file", background=True)
def extend_output(draft: OutputDraft, days: Days, members: Members) -> OutputDraft:
    """Add the customers' segments and the daily demand to a copy of the draft."""
    # A copy, so that the step can run again.
    extended = replace(draft, file=shutil.copyfile(draft.file, _new_file(draft.store)))
    with draft.store.connect() as connection:
        attach_draft(connection, extended.file)
        return _filled(connection, extended, [members.customer_segments, days.daily_demand])


def _new_file(store: Store) -> Path:
    return store.folder / f"{uuid.uuid4().hex}.duckdb"


def _filled(
    connection: duckdb.DuckDBPyConnection, draft: OutputDraft, tables: list[Table]
) -> OutputDraft:
    for table in tables:
        table.expose(connection)
    require_sound(connection, tables)
    for table in tables:
        declared = TABLES[table.name]
        fill_table(connection, declared, draft.names[table.name], new_rows(declared))
    finish_draft(connection)
    return replace(draft, filled=(*draft.filled, *(table.name for table in tables)))
