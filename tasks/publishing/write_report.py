"""The report on what was just published, and its summary."""

from pathlib import Path

from ..output.previous import last_as_of
from ..report.page import write_page, write_page_on
from ..report.result import read_result
from ..report.summary import Summary, summarise
from ..settings import Settings
from ..store.steps import step
from .results import Published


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
