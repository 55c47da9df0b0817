"""The settings that a planner changes. None of them names a file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..input_files import MOST_DAYS, WEEKDAY_LIST, WEEKDAYS
from .discounts import MOST_DISCOUNTS, expand_discounts
from .section import Section


def _weekdays(given: Any) -> list[str]:
    text = (" ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)).strip()
    if text and not re.fullmatch(WEEKDAY_LIST, text):
        raise ValueError('must list weekdays, such as ["mon", "thu"]')
    return [day for day in WEEKDAYS if day in text.lower()]


OrderDays = Annotated[list[str], BeforeValidator(_weekdays)]
ServiceLevel = Annotated[float, Field(ge=0.5, lt=1)]
Discount = Annotated[float, Field(gt=0, lt=1)]
OrderInterval = Annotated[int, Field(ge=1, le=MOST_DAYS)]
LeadTime = Annotated[int, Field(ge=0, le=MOST_DAYS)]
CaseSize = Annotated[float, Field(ge=1, le=10_000)]
Cadence = Annotated[int, Field(ge=1, le=52)]


class PlanningSettings(Section):
    """The model, its assumptions and the shop's rules."""

    model: Literal["calibrated", "paper"] = Field(
        default="calibrated",
        description="`paper` imposes the paper's assumptions: weekly deliveries that are all "
        "taken, any discount, no churn, no shelf life.",
    )
    service_level: ServiceLevel = Field(
        default=0.97, description="Share of order cycles in which stock must meet demand."
    )
    shortage_cost: float | None = Field(
        default=None,
        ge=0,
        allow_inf_nan=False,
        description="What a missing item costs beyond its margin. If set, each SKU without a "
        "service level of its own or its category's gets the one that pays best.",
    )
    min_service_level: ServiceLevel = Field(
        default=0.9, description="The lowest level that `shortage_cost` may choose."
    )
    popularity: float = Field(
        default=0.5, ge=0, le=1, description="Assumed liking for subscriptions, from 0 to 1."
    )
    extra_volume_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="Assumed share of the deliveries beyond their habit that subscribers take.",
    )
    monthly_churn: float = Field(
        default=0.07, ge=0, lt=1, description="Assumed share of subscribers who leave each month."
    )
    term_weeks: int = Field(default=48, ge=1, le=520, description="Length of a subscription.")
    default_margin: float = Field(
        default=0.15,
        gt=0,
        lt=1,
        description="Assumed margin, as a share of the price, where no cost is known.",
    )
    default_shelf_life_days: float = Field(
        default=7, gt=0, description="Assumed shelf life where none is known."
    )
    order_every_days: OrderInterval = Field(
        default=1, description="Days between the shop's orders to its supplier, from 1 to 60."
    )
    order_days: OrderDays = Field(
        default=[],
        description='The weekdays on which the shop orders, such as `["mon", "thu"]`, in place of '
        "`order_every_days`.",
    )
    lead_time_days: LeadTime = Field(
        default=1, description="Days until such an order is on the shelf, from 0 to 60."
    )
    case_size: CaseSize = Field(default=1, description="Units in a supplier's case.")
    skip_notice_days: float | None = Field(
        default=None,
        ge=0,
        le=365,
        description="Days before a delivery at which skipping closes. Early enough if unset.",
    )
    min_margin: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="The least margin that a subscriber price keeps, as a share of it.",
    )
    discounts: list[Discount] = Field(
        default=[percent / 100 for percent in range(1, 31)],
        min_length=1,
        max_length=MOST_DISCOUNTS,
        description="The discounts that may be offered: fractions (0.05 is 5% off), or text such "
        "as `5%, 10%` or `1-30%` or `5-30% by 5`.",
    )
    cadences: list[Cadence] = Field(
        default=[1, 2, 3, 4, 6, 8],
        min_length=1,
        description="The weeks between deliveries that may be offered.",
    )
    max_volume_multiple: float = Field(
        default=2,
        ge=1,
        description="A cadence may deliver at most this many times as often as a segment buys.",
    )
    min_gain: float = Field(
        default=0, ge=0, description="An offer must gain more than this a week."
    )
    weekly_discount_budget: float | None = Field(
        default=None,
        ge=0,
        description="Most that new offers may cost in discounts a week. 0 for no limit.",
    )
    early_order_reward: float | None = Field(
        default=None,
        ge=0,
        description="Money off an order that is final in time. If 0 or unset, it is only valued.",
    )
    exclude_skus: list[str] = Field(default=[], description="SKUs that get no offer.")
    exclude_categories: list[str] = Field(default=[], description="Categories that get no offer.")
    one_discount_per_sku: bool = Field(
        default=False, description="Give all of a SKU's segments the same discount."
    )
    offers_per_customer: int = Field(
        default=3, ge=1, le=1000, description="Most offers that one customer is shown."
    )
    one_discount_per_customer: bool = Field(
        default=False, description="Show each customer the same discount on all their offers."
    )
    ask_again_after_weeks: int = Field(
        default=26, ge=0, le=520, description="How long a declined offer is not shown again."
    )
    change_threshold: float = Field(
        default=0.4,
        ge=0,
        description="The last run's offer stays unless a change gains this multiple of an average "
        "offer's gain. 0 plans afresh.",
    )
    max_keeping_cost: float = Field(
        default=0.02,
        ge=0,
        le=1,
        description="The threshold is lowered on a night when keeping offers would cost more than "
        "this share of the shop's gain.",
    )
    habit_slack: float = Field(
        default=0.25,
        ge=0,
        le=1,
        description="A standing offer's cadence, and a small segment's members, may stay while "
        "habits drift by at most this share.",
    )

    @field_validator("discounts", mode="before")
    @classmethod
    def _written_out(cls, given: Any) -> Any:
        return expand_discounts(given)

    @field_validator("weekly_discount_budget", "early_order_reward")
    @classmethod
    def _zero_is_unset(cls, amount: float | None) -> float | None:
        return amount or None

    @field_validator("discounts", "cadences")
    @classmethod
    def _ascending(cls, values: list[float]) -> list[float]:
        return sorted(set(values))

    @model_validator(mode="after")
    def _rules_agree(self) -> Self:
        if self.one_discount_per_sku and self.one_discount_per_customer:
            raise ValueError(
                "one_discount_per_sku and one_discount_per_customer contradict each other: a "
                "customer's products would each bring their own discount. Switch one off"
            )
        return self
