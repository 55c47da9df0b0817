"""The report on what was just published, and its summary."""

from .planning.made import Published
from .reporting.report import write_page
from .reporting.summary import Summary, summarise
from .store.steps import step


@step("Write the report")
def write_report(published: Published) -> Summary:
    return summarise(published.out, report=write_page(published.out))
