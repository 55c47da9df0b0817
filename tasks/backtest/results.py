"""What the steps of this stage return."""

from dataclasses import dataclass

from ..store.steps import StepResult
from ..store.tables import Table


@dataclass(frozen=True)
class Scores(StepResult):
    stock: Table | None = None
    segments: Table | None = None


@dataclass(frozen=True)
class Cash(StepResult):
    table: Table
