"""What the steps of this stage return."""

from ..ingest.pilots import Pilot
from ..store.steps import StepResult
from ..store.tables import Table


class Readout(StepResult):
    """Tonight's pilot results. `finished` has the rows of those over, and `pilots` the verdicts."""

    pilot_results: Table | None
    finished: list[dict[str, object]]
    pilots: list[Pilot]
