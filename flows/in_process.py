"""The job as a function, for notebooks and other schedulers. It needs no Prefect."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from ..tasks.errors import InputError
from ..tasks.input_files import INPUT_FILES
from ..tasks.reading.files.frames import as_files
from ..tasks.report.explanation import explain_sku
from ..tasks.report.result import read_result
from ..tasks.settings import load_settings
from ..tasks.settings.whole import DaskSettings
from ..tasks.store.catalogue import TABLES
from .nightly import plan_offers
from .running.direct import DirectRunner


@dataclass(frozen=True)
class Plan:
    """An output file. Every call reads it afresh, so nothing is held open or goes stale."""

    path: Path

    def table(self, name: str) -> pl.DataFrame:
        """Return one of the output's tables."""
        if name not in TABLES:
            raise InputError(f"There is no table {name!r}. There are: {', '.join(sorted(TABLES))}.")
        with read_result(self.path) as result:
            return result.table(name)

    @property
    def verdict(self) -> str:
        """The latest run's verdict, as in the table `decisions`."""
        with read_result(self.path) as result:
            return result.table("decisions").filter(run_id=result.run["run_id"])["verdict"].item()

    def explain(self, sku: str | int) -> str:
        """Return what `subplan explain` shows for this product."""
        return "\n\n".join(
            "\n".join([each.heading, *each.lines, *(f"- {point}" for point in each.points)])
            for each in explain_sku(self.path, str(sku))
        )


def open_plan(path: Path | str) -> Plan:
    """Open an output file, and refuse one that holds no plan."""
    with read_result(out := Path(path).expanduser().absolute()):
        return Plan(out)


def plan(
    orders: Any, *, as_of: date | str | None = None, out: Path | str | None = None, **settings: Any
) -> Plan:
    """Run the whole job in this process, as `subplan run --direct` does.

    Args:
        orders: A path or a Polars, pandas or Arrow frame, or a list of them.
        as_of: Plan from this day on. The day after the last order if left out.
        out: The output file. `subplan.duckdb` unless the settings file names another.
        settings: Any settings, and `config` for the settings file. Each input file may be a frame.
    """
    try:
        day = date.fromisoformat(str(as_of)[:10]) if as_of is not None else None
    except ValueError:
        raise InputError(f"as_of is {as_of!r}, but must be a date such as 2025-07-07.") from None
    with TemporaryDirectory(prefix="subplan-") as scratch:
        files = {"orders": orders} | {name: settings.get(name) for name in INPUT_FILES}
        settings |= {name: as_files(each, name, Path(scratch)) for name, each in files.items()}
        chosen = load_settings(out=out, **settings)
        if chosen.dask.scheduler:
            chosen = chosen.model_copy(update={"dask": DaskSettings()})
        plan_offers(DirectRunner(), chosen, day)
    return Plan(chosen.out.absolute())
