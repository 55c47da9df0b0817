"""Which products may be offered at all, and what the launch list may hold."""

from typing import Any

from pydantic import Field, field_validator

from .discounts import MOST_DISCOUNTS, expand_discounts
from .planning import Discount, PlanningSettings
from .restricted import RESTRICTED


class LaunchSettings(PlanningSettings):
    """The launch list, and the products that get no offer."""

    launch_discounts: list[Discount] = Field(
        default=[0.05, 0.1, 0.15],
        min_length=1,
        max_length=MOST_DISCOUNTS,
        description="The discounts of the launch list, written like `discounts`. A shop that sets "
        "only `discounts` gets those.",
    )
    launch_products: int = Field(
        default=20, ge=0, le=1000, description="Most products on the launch list."
    )
    launch_alcohol: bool = Field(
        default=False, description="Allow alcoholic drinks on the launch list."
    )
    restricted_products: list[str] = Field(
        default=RESTRICTED,
        description="Product names, categories or SKUs that get no offer. Any letter case; "
        "* stands for any text, `* word *` finds a whole word, and a leading ! marks an exception. "
        "By default tobacco, infant formula, medicines, lottery tickets and prepaid cards.",
    )

    @field_validator("launch_discounts", mode="before")
    @classmethod
    def _launch_written_out(cls, given: Any) -> Any:
        return expand_discounts(given)

    @property
    def launch_menu(self) -> list[float]:
        """The discounts that the launch list chooses from, in rising order."""
        chosen = self.model_fields_set
        follows_discounts = "discounts" in chosen and "launch_discounts" not in chosen
        return sorted(set(self.discounts if follows_discounts else self.launch_discounts))
