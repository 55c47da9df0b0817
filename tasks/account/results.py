"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table

PROMISED = ("subscribers", "discount_cost", "saving", "gain")


class Promises(StepResult):
    """Tonight's rows of `programme_promises`."""

    table: Table


class Account(StepResult):
    """The whole of `programme_weeks`, unless the shop's files show no subscription."""

    weeks: Table | None = None


class Findings(StepResult):
    """What today's subscriptions are worth, and whether the waste file shows the saving."""

    values: Table | None = None
    waste: Table | None = None
