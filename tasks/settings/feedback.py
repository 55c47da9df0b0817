"""Settings for learning from live offers."""

from typing import Any, Literal

from pydantic import Field, field_validator

from .planning import Discount
from .section import Section

SHORTEST_PILOT, LONGEST_PILOT = 4, 48  # weeks


class PilotSettings(Section):
    """The design that `subplan pilot --start` fixes. Later changes leave a running pilot alone."""

    plan: Literal["tailored plan", "launch list", "early orders"] = Field(
        default="tailored plan",
        description="The offers to try. `launch list` stands for `own_offers` where those are set.",
    )
    discounts: list[Discount] = Field(
        default=[0.05, 0.10, 0.15],
        max_length=8,
        description="One arm of the pilot for each of these discounts, as fractions. `own` is one "
        "arm on the plan's own terms, which is the default for the launch list.",
    )
    control_share: float = Field(
        default=0.4, gt=0, lt=1, description="Share of customers who get no offer in the pilot."
    )
    weeks: int = Field(
        default=12, ge=SHORTEST_PILOT, le=LONGEST_PILOT, description="Length of the pilot in weeks."
    )
    seed: int = Field(
        default=0, ge=0, lt=2**63, description="Another seed draws other arms for the pilot."
    )

    @field_validator("discounts", mode="before")
    @classmethod
    def _own_terms(cls, given: Any) -> Any:
        return [] if given in ("own", ["own"]) else given

    @field_validator("discounts")
    @classmethod
    def _ascending(cls, values: list[float]) -> list[float]:
        return sorted(set(values))

    @property
    def levels(self) -> list[float]:
        """The arms' discounts. Without any, one arm gets the plan's own terms."""
        is_given = "discounts" in self.model_fields_set
        return self.discounts if is_given or self.plan == "tailored plan" else []


class FeedbackSettings(Section):
    programme_cost: float = Field(
        default=0,
        ge=0,
        description="What running subscriptions costs a year, such as an app's fee and staff time. "
        "The offers must earn that back.",
    )
    pilot: PilotSettings = PilotSettings()
