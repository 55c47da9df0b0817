"""Checks that stand between a run's tables and the output file."""

from ... import sql
from ..errors.faults import FailedCheckError
from ..output.checks import require_sound
from ..settings import Settings
from ..store.catalogue import TABLES
from ..store.steps import StepResult, step
from .results import CheckedTables, OutputDraft


@step("Check the tables")
def check_tables(settings: Settings, draft: OutputDraft, *results: StepResult) -> CheckedTables:
    """Check the output tables that the draft still lacks, and return them with all warnings."""
    store, budget = results[0].store, settings.weekly_discount_budget
    stored = (table for result in results for table in result.tables.values() if table.parts)
    made = {table.name: table for table in stored}
    contents = {name: made[name] for name in TABLES if name in made and name not in draft.filled}
    required = {name for name, table in TABLES.items() if not table.optional}
    if missing := sorted(required - {*contents, *draft.filled}):
        raise FailedCheckError(
            f"No step made {', '.join(missing)}, which is a fault in subplan. Nothing changed."
        )
    with store.connect(*contents.values()) as connection:
        broken = connection.execute(sql.statement("publishing/broken_rules"), {"budget": budget})
        rules = [f"{rule} ({rows:,} rows)" for rule, rows in broken.fetchall()]
        require_sound(connection, contents.values(), rules)
    warnings = dict.fromkeys(warning for result in results for warning in result.warnings)
    by_topic = tuple(sorted(warnings, key=lambda each: each.topic))
    return CheckedTables(store, contents, made.get("moves"), warnings=by_topic)
