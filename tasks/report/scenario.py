"""A what-if result, against the nightly plan that it stands beside."""

from dataclasses import dataclass, field
from json import dumps, loads
from typing import Any

import polars as pl

from ..errors import InputError, RunError
from ..input_files import INPUT_FILES
from ..output.paths import without_scenario
from ..settings import Settings
from ..settings.serving import ServingSettings
from ..wording import WEEKS_A_YEAR, adding_up, money, signed, whole
from .result import Result, read_result

# These name files or machines, or only concern keeping the last run's offers.
_NOT_COMPARED = {
    *ServingSettings.model_fields,
    *("orders", *INPUT_FILES, "out", "exports"),
    *("work_dir", "memory_limit", "dask", "publish_order_lines", "change_threshold"),
}
_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Scenario:
    """Plain text. `figures` are (what, nightly, here, difference), and empty without a plan."""

    name: str
    changes: list[str] = field(default_factory=list)
    figures: list[tuple[str, str, str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def lines(self) -> list[str]:
        return [
            f"Changed: {'; '.join(self.changes) or 'no setting'}.",
            *(
                f"{what}: {here}, against {nightly} in the nightly plan ({difference})."
                for what, nightly, here, difference in self.figures
            ),
            *self.notes,
        ]


def scenario_name(result: Result) -> str | None:
    nightly = without_scenario(result.out)
    return None if nightly == result.out else result.out.stem.rpartition(".scenario-")[2]


def compare_scenario(result: Result) -> Scenario | None:
    if not (name := scenario_name(result)):
        return None
    try:
        with read_result(without_scenario(result.out)) as nightly:
            changes = _changes(nightly.settings, result.settings)
            return Scenario(name, changes, _figures(nightly, result), _notes(nightly, result))
    except (InputError, RunError):
        missing = "No nightly plan could be read beside it, so the changes are from the defaults."
        return Scenario(name, _changes({}, result.settings), notes=[missing])


def _changes(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    defaults = Settings().model_dump(mode="json")
    old, new = (
        _flat({key: value for key, value in (defaults | each).items() if key not in _NOT_COMPARED})
        for each in (before, after)
    )
    return [
        f"{key} from {_short(old.get(key))} to {_short(new.get(key))}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _flat(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in values.items():
        is_section = isinstance(value, dict)
        flat |= _flat(value, f"{prefix}{key}.") if is_section else {prefix + key: value}
    return flat


def _short(value: Any) -> str:
    text = "unset" if value is None else dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > _LONGEST_VALUE:
        return f"{len(value):,} values, {_short(value[0])} … {_short(value[-1])}"
    return text[:_LONGEST_VALUE]


def _figures(nightly: Result, here: Result) -> list[tuple[str, str, str, str]]:
    # A pilot's discounts are in what the nightly plan shows, and would pass for a difference.
    gain = "gain" if nightly.pilot_ends_on else "gain_shown"

    def amounts(result: Result) -> list[float]:
        parts = [float(result.planned["expected_profit"].sum()), result.run[gain]]
        parts = adding_up(parts, sum(parts), like=0)
        return [*parts, sum(parts)]

    offers = "Tailored plan, gain a week" + (
        ", if all saw all theirs" if nightly.pilot_ends_on else ""
    )
    labels = "Profit a week before offers", offers, "Profit a week with it"
    figures = [
        (label, money(old, like=0), money(new, like=0), signed(new - old, like=0))
        for label, old, new in zip(labels, amounts(nightly), amounts(here), strict=True)
    ]
    for label, (old, new) in {
        "Products with an offer": [each.offers["sku"].n_unique() for each in (nightly, here)],
        "Launch list, gain a year": [
            round(WEEKS_A_YEAR * each.table("launch_offers")["gain"].sum())
            for each in (nightly, here)
        ],
    }.items():
        figures.append((label, whole(old), whole(new), "+" * (new > old) + whole(new - old)))
    return figures


def _notes(nightly: Result, here: Result) -> list[str]:
    key, terms = ["sku", "segment"], ["discount", "cadence_weeks"]
    both = nightly.offers.select(key + terms).join(here.offers.select(key + terms), on=key)
    changed = both.filter(pl.any_horizontal(pl.col(n) != pl.col(f"{n}_right") for n in terms))
    notes = [
        f"Offers against the nightly plan: {here.offers.height - both.height:,} new, "
        f"{changed.height:,} changed, {nightly.offers.height - both.height:,} dropped."
    ]
    old, new = (
        (each.run["as_of"], sorted(loads(each.run["input_digests"]).values()))
        for each in (nightly, here)
    )
    if old != new:
        notes.append(
            f"The nightly plan, for the week from {old[0]}, was made from other input or on "
            "another date, which is part of the difference."
        )
    if here.settings["service_level"] < nightly.settings["service_level"]:
        notes.append("Lost sales are counted; customers lost to emptier shelves are not.")
    if (kept := nightly.run["keeping_cost"] or 0) >= 0.005:
        notes.append(f"The nightly plan forgoes {money(kept)} a week to keep its offers steady.")
    return notes
