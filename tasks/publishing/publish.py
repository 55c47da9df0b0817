"""Build the output aside, swap it in whole, and write the report on it."""

import os
import shutil
import uuid
from collections.abc import Collection
from contextlib import nullcontext
from pathlib import Path

import duckdb

from ..errors.faults import notices
from ..output.additions import carry_additions
from ..output.drafts import attach_draft, create_table, fill_table, finish_draft, new_rows
from ..output.moves import after_moves
from ..output.opening import Obstacle, attached
from ..output.previous import last_as_of
from ..output.swap import discard_draft, draft_of, keep_as, set_stale_log_aside, swap_in
from ..output.upgrade import own_columns, stored_rows
from ..report.page import write_page, write_page_on
from ..report.result import read_result
from ..report.summary import Summary, summarise
from ..settings import Settings
from ..store.catalogue import FORMAT_VERSION, TABLES, Declaration
from ..store.database import identifier
from ..store.steps import StepResult, step
from .results import CheckedTables, OutputDraft, Published


@step("Publish")
def publish(output: CheckedTables, draft: OutputDraft, settings: Settings) -> Published:
    """Replace the output file with tonight's tables, keeping its history and the user's tables."""
    return publish_tables(output, draft, settings, only=None)


@step("Publish")
def publish_scores(settings: Settings, *results: StepResult) -> Published:
    """Add a backtest's tables to the output file, and leave the last run's offers as they are."""
    contents = {table.name: table for result in results for table in result.tables.values()}
    return publish_tables(CheckedTables(results[0].store, contents), None, settings, only=contents)


@step("Write the report")
def write_report(published: Published) -> Summary:
    """Write the HTML report beside the output file, and return the run's summary."""
    with read_result(published.out) as result:
        page, decision = write_page_on(result)
        return summarise(result, decision, page)


@step("Refresh the report")
def refresh_report(published: Published, settings: Settings) -> Path | None:
    """Write the report again after a backtest. A file without a plan has none."""
    return write_page(published.out) if last_as_of(settings) else None


def publish_tables(
    output: CheckedTables,
    draft: OutputDraft | None,
    settings: Settings,
    only: Collection[str] | None,
) -> Published:
    """Write a new output file and swap it in. With `only`, all other tables stay as they were."""
    out = settings.out.resolve()
    existed = out.exists()
    discard_draft(out)
    try:
        if draft:
            shutil.copyfile(draft.file, draft_of(out))
        # The old file stays attached until it is replaced, which keeps new writers out of it.
        with (
            output.store.connect(*output.contents.values(), *output.tables.values()) as connection,
            attached(connection, out, "old") if existed else nullcontext() as obstacle,
        ):
            stored = own_columns(connection, "old")
            attach_draft(connection, draft_of(out), small_tables=draft is not None)
            left_behind, renamed = carry_additions(connection, stored) if existed else ("", [])
            connection.execute("begin")
            _write_tables(connection, output, draft, only)
            for notice in output.warnings if only is None else ():
                connection.execute("insert into draft.warnings values ($1, $2)", notice)
            for warning in renamed + _rescue(out, obstacle, left_behind):
                connection.execute("insert into draft.warnings values ('output', $1)", [warning])
                if only:  # A whole run's summary shows its warnings.
                    notices.warning(warning)
            connection.execute("commit")
            finish_draft(connection)
            if existed and os.name == "nt":  # Windows replaces no file that is open.
                connection.execute("detach old")
            swap_in(out)
    finally:
        discard_draft(out)
    return Published(output.store, settings.out)


def _write_tables(
    connection: duckdb.DuckDBPyConnection,
    output: CheckedTables,
    draft: OutputDraft | None,
    only: Collection[str] | None,
) -> None:
    old = stored_rows(connection, "old")
    for name, table in TABLES.items():
        if draft:
            stored_as = identifier(draft.names[name])
            connection.execute(f"alter table draft.main.{stored_as} rename to {identifier(name)}")
        else:
            create_table(connection, table, name)
        for rows in _rows(output, table, old[name], only):
            fill_table(connection, table, name, rows)


def _rows(
    output: CheckedTables, table: Declaration, old: str, only: Collection[str] | None
) -> list[str]:
    """Queries for the table's contents: the rows that stay, then the new ones."""
    if table.name == "subplan_format":
        return [f"select {FORMAT_VERSION}"]
    if only is not None and table.name not in only:
        return [old]
    old = after_moves(table, old) if output.moves else old
    new = [new_rows(table)] if table.name in output.contents else []
    if table.keeps:
        return [f"from ({old}) where {table.keeps}", *new]
    if not (by := table.accumulates_by):
        return new
    stays = [f"{by} not in (select {by} from ({rows}))" for rows in new]
    if by == "kind" and only is None:
        stays.append("kind <> 'nightly'")  # It scored the last run, also if this one has none.
    return [f"from ({old}) where {' and '.join(stays) or 'true'}", *new]


def _rescue(out: Path, obstacle: Obstacle | None, left_behind: str) -> list[str]:
    """Keep what the new file cannot take over, and return warnings that say where it is."""
    warnings = []
    if obstacle is Obstacle.STALE_LOG:
        warnings.append(set_stale_log_aside(out))
    if obstacle is Obstacle.WRITER:
        keep_as(out, held := out.with_name(f"{out.stem}.held.duckdb"))
        warnings.append(
            f"Another program had {out.name} open for writing. Until it reconnects, it sees the "
            f"earlier result, and its changes go to {held.name}, which is replaced the next time "
            "this happens. Open the output read-only."
        )
    if left_behind:
        keep_as(out, kept := out.with_name(f"{out.stem}.before-{uuid.uuid4().hex[:8]}.duckdb"))
        warnings.append(
            f"The new file could not take over {left_behind}. The earlier file is kept as "
            f"{kept.name}. Plain tables of your own stay from run to run."
        )
    return warnings
