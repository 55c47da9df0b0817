"""The run form of a what-if: the planning settings, none of which names a file."""

from typing import Annotated, Any
from zlib import crc32

from pydantic import BeforeValidator, ConfigDict, Field, WithJsonSchema, create_model

from ...tasks.errors.faults import notices
from ...tasks.output.paths import SCENARIO_NAME, scenario_file
from ...tasks.settings import Settings
from ...tasks.settings.discounts import abbreviate_discounts, expand_discounts
from ...tasks.settings.loading import validate
from ...tasks.settings.planning import Discount, PlanningSettings
from ...tasks.settings.section import Section

ScenarioName = Annotated[str, Field(pattern=f"^{SCENARIO_NAME}$")]

# The form shows the first kind. Runs and automations that were stored with a list are the second.
_TEXT_OR_LIST = [
    {"type": "string", "title": "Range or list"},
    {"type": "array", "title": "One by one", "items": {"type": "number"}},
]
_Discounts = Annotated[
    list[Discount], BeforeValidator(expand_discounts), WithJsonSchema({"anyOf": _TEXT_OR_LIST})
]

_BUDGET, _SHOWN = "weekly_discount_budget", "started_from"
# A scenario is planned afresh, or it would cling to whatever was last tried under its name.
_ABOUT_KEEPING_OFFERS = ("change_threshold", "max_keeping_cost", "habit_slack")
# What a manager changes. The form leads with these, in this order.
_TITLES = {
    "discounts": "Discounts to choose from",
    "popularity": "How much customers like subscriptions",
    "extra_volume_share": "How much more subscribers buy",
    "service_level": "How often stock must last",
    _BUDGET: "Most to spend on discounts a week",
    "order_every_days": "Days between orders to the supplier",
}


def _title(name: str, _: object) -> str:
    if name in _TITLES:
        return f"{_TITLES[name]} ({name})"
    return f"Advanced: {name.replace('_', ' ')}"


def _fields() -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in PlanningSettings.model_fields.items()
        if name not in _ABOUT_KEEPING_OFFERS
    }
    # The form has no good way to show a number that may be absent.
    fields[_BUDGET] = (float, Field(default=0, ge=0, description=fields[_BUDGET][1].description))
    usual = PlanningSettings.model_fields["discounts"]
    text = abbreviate_discounts(usual.default)
    fields["discounts"] = (
        _Discounts,
        Field(text, validate_default=True, description=usual.description),
    )
    # Lists take a row for each item, so they go last, and the longest at the very end.
    lengths = {name: len(f.default) for name, (_, f) in fields.items() if type(f.default) is list}
    order = [*_TITLES, *sorted(fields, key=lambda name: lengths.get(name, -1))]
    # It travels with the run, since the settings may change between filling the form and running.
    about = "Leave this as it is. It tells your changes from what the form was filled with."
    shown = Field("", title="Advanced: what this form started from", description=about)
    return {name: fields[name] for name in order} | {_SHOWN: (str, shown)}


class Changes(create_model("Fields", __base__=Section, **_fields())):
    """Settings that are left out stay as in the nightly run."""

    model_config = ConfigDict(field_title_generator=_title)


def form_values(settings: Settings) -> dict[str, Any]:
    values = settings.model_dump(mode="json", include=set(Changes.model_fields))
    values |= {_BUDGET: values[_BUDGET] or 0, "discounts": abbreviate_discounts(settings.discounts)}
    return values | {_SHOWN: " ".join(_marks(values).values())}


def scenario_settings(served: Settings, scenario: str, changes: Changes) -> Settings:
    """The form sends every value. Those left as it showed them, or as served, are not chosen."""
    values = served.model_dump(exclude_unset=True)
    values.pop("exports", None)  # The shop must never be handed a scenario.
    sent = changes.model_dump(exclude_unset=True)
    shown, now = sent.pop(_SHOWN, "").split(), _marks(form_values(served))
    untouched = {key for key, mark in _marks(sent).items() if mark in shown}
    sent = {key: sent[key] for key in sent.keys() - untouched}
    if stale := sorted(key for key in untouched if now[key] not in shown):
        notices.warning(
            f"The form showed an earlier value of {', '.join(stale)}. This run takes that of the "
            "settings file. Restart `subplan serve` to refresh the form."
        )
    tried = validate(values | sent)
    values |= {key: sent[key] for key in sent if getattr(tried, key) != getattr(served, key)}
    return validate(values | {"out": scenario_file(served.out, scenario), "change_threshold": 0})


def _marks(values: dict[str, Any]) -> dict[str, str]:
    """A short digest of each setting with its value, however that is spelled."""
    read = Changes.model_validate(values).model_dump(exclude_unset=True, exclude={_SHOWN})
    return {key: f"{crc32(repr((key, value)).encode()):08x}" for key, value in read.items()}
