"""Churn, from the subscription file."""

from ...model.feedback.churn import MIN_CANCELLATIONS, MIN_MONTHS, monthly_churn
from ...model.feedback.rates import Estimate
from ...model.offers.worth import WEEKS_PER_MONTH
from ..planning.made import Shop
from ..settings import Settings


def measure_churn(shop: Shop, settings: Settings) -> tuple[Estimate | None, list[str]]:
    """The estimate, or a warning that says why there is none."""
    if not settings.subscriptions:
        return None, []
    spells = shop.store.query(
        "settle_assumptions/subscription_spells",
        shop.subscription_periods,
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
