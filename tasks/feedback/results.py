"""What the steps of this stage return."""

from dataclasses import dataclass

from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class Readout(StepResult):
    """Tonight's pilot results. `finished` has the rows of all pilots that are over."""

    pilot_results: Table | None
    finished: list[dict[str, object]]
