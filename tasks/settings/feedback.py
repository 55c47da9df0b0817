"""Settings for learning from live offers."""

from pydantic import Field, field_validator

from .planning import Discount
from .section import Section

LONGEST_PILOT = 48  # weeks


class PilotSettings(Section):
    """The design that `subplan pilot --start` fixes. Later changes leave a running pilot alone."""

    discounts: list[Discount] = Field(
        default=[0.05, 0.10, 0.15],
        min_length=1,
        max_length=8,
        description="One arm of the pilot for each of these discounts, as fractions.",
    )
    control_share: float = Field(
        default=0.4, gt=0, lt=1, description="Share of customers who get no offer in the pilot."
    )
    weeks: int = Field(
        default=12, ge=4, le=LONGEST_PILOT, description="Length of the pilot in weeks."
    )
    seed: int = Field(
        default=0, ge=0, lt=2**63, description="Another seed draws other arms for the pilot."
    )

    @field_validator("discounts")
    @classmethod
    def _ascending(cls, values: list[float]) -> list[float]:
        return sorted(set(values))


class FeedbackSettings(Section):
    pilot: PilotSettings = PilotSettings()
