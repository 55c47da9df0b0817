"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table


class Scores(StepResult):
    stock: Table | None = None
    segments: Table | None = None


class Cash(StepResult):
    table: Table
