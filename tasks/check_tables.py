"""Checks that stand between a run's tables and the output file."""

from .. import sql
from .planning.made import Output
from .settings import Settings
from .store.catalogue import TABLES
from .store.checks import require_sound
from .store.drafts import WRITTEN_EARLY
from .store.steps import Made, step


@step("Check the tables")
def check_tables(settings: Settings, *results: Made) -> Output:
    """Returns those of the results' tables that the output file still lacks, and all warnings."""
    store, budget = results[0].store, settings.weekly_discount_budget
    made = {table.name: table for result in results for table in result.tables.values()}
    contents = {name: made[name] for name in TABLES if name in made and name not in WRITTEN_EARLY}
    with store.connect(*contents.values()) as connection:
        broken = connection.execute(sql.statement("check_tables/broken_rules"), {"budget": budget})
        rules = [f"{rule} ({rows:,} rows)" for rule, rows in broken.fetchall()]
        require_sound(connection, contents.values(), rules)
    warnings = (notice for result in results for notice in result.warnings)
    return Output(store, contents, warnings=tuple(sorted(warnings, key=lambda each: each.topic)))
