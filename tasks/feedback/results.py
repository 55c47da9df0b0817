"""What the steps of this stage return."""

from dataclasses import dataclass

from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class Readout(StepResult):
    """`finished` has the rows of the pilots that are over, also those read out earlier."""

    pilot_results: Table | None
    finished: list[dict[str, object]]
