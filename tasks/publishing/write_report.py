"""The report on what was just published, and its summary."""

from ..report.page import write_page_on
from ..report.result import read_result
from ..report.summary import Summary, summarise
from ..store.steps import step
from .results import Published


@step("Write the report")
def write_report(published: Published) -> Summary:
    """Write the HTML report beside the output file, and return the run's summary."""
    with read_result(published.out) as result:
        page, decision = write_page_on(result)
        return summarise(result, decision, page)
