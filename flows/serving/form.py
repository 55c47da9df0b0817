"""The run form of a what-if: the planning settings, none of which names a file."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, create_model

from ...tasks.settings import Settings
from ...tasks.settings.loading import validate
from ...tasks.settings.planning import PlanningSettings
from ...tasks.settings.section import Section
from ...tasks.store.paths import SCENARIO_NAME, scenario_file

ScenarioName = Annotated[str, Field(pattern=f"^{SCENARIO_NAME}$")]

_BUDGET = "weekly_discount_budget"
# A scenario is planned afresh, or it would cling to whatever was last tried under its name.
_ABOUT_KEEPING_OFFERS = ("change_threshold", "max_keeping_cost", "habit_slack")


def _fields() -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in PlanningSettings.model_fields.items()
        if name not in _ABOUT_KEEPING_OFFERS
    }
    # The form has no good way to show a number that may be absent.
    about = f"{fields[_BUDGET][1].description} 0 for no limit."
    fields[_BUDGET] = (float, Field(default=0, ge=0, description=about))
    # Lists take a row for each item, so they go last, and the longest at the very end.
    lengths = {name: len(f.default) for name, (_, f) in fields.items() if type(f.default) is list}
    return {name: fields[name] for name in sorted(fields, key=lambda name: lengths.get(name, -1))}


class Changes(create_model("Fields", __base__=Section, **_fields())):
    """Settings that are left out stay as in the nightly run."""

    model_config = ConfigDict(field_title_generator=lambda name, _: name)


def form_values(settings: Settings) -> dict[str, Any]:
    values = settings.model_dump(mode="json", include=set(Changes.model_fields))
    return values | {_BUDGET: values[_BUDGET] or 0}


def scenario_settings(served: Settings, scenario: str, changes: Changes) -> Settings:
    values = served.model_dump(exclude_unset=True) | changes.model_dump(exclude_unset=True)
    values[_BUDGET] = values.get(_BUDGET) or None
    return validate(values | {"out": scenario_file(served.out, scenario), "change_threshold": 0})
