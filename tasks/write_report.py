"""The report on what was just published, and its summary."""

from .planning.made import Published
from .reporting.report import write_page_on
from .reporting.result import read_result
from .reporting.summary import Summary, summarise
from .store.steps import step


@step("Write the report")
def write_report(published: Published) -> Summary:
    with read_result(published.out) as result:
        page, decision = write_page_on(result)
        return summarise(result, decision, page)
