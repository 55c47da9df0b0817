"""Churn, from the subscription file."""

from ...model.feedback.churn import MIN_CANCELLATIONS, MIN_MONTHS, monthly_churn
from ...model.feedback.rates import Estimate
from ...model.offers.worth import WEEKS_PER_MONTH
from ..ingest.results import Inputs
from ..settings import Settings


def measure_churn(inputs: Inputs, settings: Settings) -> tuple[Estimate | None, list[str]]:
    """Estimate monthly churn from the subscriptions, or warn that there are too few."""
    if not settings.subscriptions:
        return None, []
    spells = inputs.store.query(
        "feedback/subscription_spells",
        inputs.subscription_periods,
        term_days=7 * settings.term_weeks,
    )
    customer, weeks, cancelled = (column.to_numpy() for column in spells)
    churn = monthly_churn(customer, weeks, cancelled)
    if churn is None:
        message = (
            f"Churn stays assumed: the subscription file shows {cancelled.sum():,} cancellations "
            f"in {weeks.sum() / WEEKS_PER_MONTH:,.0f} subscriber-months, and measuring it takes "
            f"{MIN_CANCELLATIONS} in {MIN_MONTHS}. The file must list ended subscriptions too."
        )
        return None, [message]
    return churn, []
