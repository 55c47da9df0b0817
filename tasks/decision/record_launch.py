"""The shop's decision to go live after a pilot. It plans nothing and lists nothing."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from ..feedback.verdicts import verdict_warnings
from ..ingest.pilots import launch_pilot, published_pilots
from ..output.previous import last_run, previous_table
from ..settings import Settings
from ..store.steps import StepResult, step
from ..store.tables import Store, Table


class Launched(StepResult):
    """The pilot's row, and the last run's warnings as they stand now."""

    pilots: Table
    last_warnings: Table


@step("Record the launch")
def record_launch(settings: Settings, as_of: date | None, folder: Path) -> Launched:
    """Note that the shop launches on `as_of`, or on the day of the file's plan."""
    pilots, run = published_pilots(settings), last_run(settings)
    # Only a run can have read out the pilot, so its day says whether that is over.
    launched = launch_pilot(pilots, settings, run.get("as_of", date.min))
    if as_of and not pilots[launched.pilot - 1].launched_on:
        launched = replace(launched, launched_on=max(as_of, run["as_of"]))
    pilots[launched.pilot - 1] = launched
    said = pl.DataFrame({"message": verdict_warnings(pilots)}, {"message": pl.String})
    warnings = pl.concat(
        [
            previous_table(settings, "warnings").remove(topic="pilot-verdict"),
            said.select(topic=pl.lit("pilot-verdict"), message="message"),
        ]
    )
    store = Store(folder, run["as_of"], run["weeks"])
    return Launched(
        store, store.write("pilots", launched.as_row()), store.write("warnings", warnings)
    )
