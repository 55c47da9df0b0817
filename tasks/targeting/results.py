"""What the steps of this stage return."""

from ..store.steps import StepResult
from ..store.tables import Table


class RankedOffers(StepResult):
    table: Table


class Shortlists(StepResult):
    table: Table
    not_asked: Table


class ChosenOffers(StepResult):
    offers: Table


class CustomerOffers(StepResult):
    """What customers see, the pilots on record, and the design of one that starts tonight."""

    customer_offers: Table
    launch_customer_offers: Table
    pilots: Table | None = None
    pilot_arms: Table | None = None
    pilot_customers: Table | None = None
    pilot_offers: Table | None = None


class Listings(StepResult):
    """What goes out. `mailed_plan` is the plan whose offers the shop tells its customers of."""

    checkout_offers: Table
    customer_contacts: Table
    history: Table
    mailed_plan: str


class ShownGains(StepResult):
    gains: Table
    subscribers: float
