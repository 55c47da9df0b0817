"""The report on what was just published, and its summary."""

from .planning.made import Published
from .reporting.decision import decide
from .reporting.report import write_page_on
from .reporting.result import read_result
from .reporting.summary import Summary, summarise
from .store.steps import step


@step("Write the report")
def write_report(published: Published) -> Summary:
    with read_result(published.out) as result:
        decision = decide(result)
        return summarise(result, decision, report=write_page_on(result, decision))
