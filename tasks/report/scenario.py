"""A what-if result, against the plan without its changes."""

from dataclasses import dataclass, field
from json import dumps, loads
from typing import Any, NamedTuple

import polars as pl

from ..decision.baseline import compared, same_input
from ..errors import InputError, RunError
from ..output.paths import without_scenario
from ..wording import WEEKS_A_YEAR, adding_up, money, signed, whole
from .result import Result, read_result

_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Scenario:
    """Plain text. `figures` are (what, before, here, difference), and empty without a plan."""

    name: str
    changes: list[str] = field(default_factory=list)
    figures: list[tuple[str, str, str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def lines(self) -> list[str]:
        return [
            f"Changed: {'; '.join(self.changes) or 'no setting'}.",
            *(
                f"{what}: {here}, against {before} without the changes ({difference})."
                for what, before, here, difference in self.figures
            ),
            *self.notes,
        ]


class _Plan(NamedTuple):
    """One side of the comparison. Money is per week."""

    settings: dict[str, Any]
    profit: float
    gain: float
    launch_gain: float
    offers: pl.DataFrame


def scenario_name(result: Result) -> str | None:
    nightly = without_scenario(result.out)
    return None if nightly == result.out else result.out.stem.rpartition(".scenario-")[2]


def compare_scenario(result: Result) -> Scenario | None:
    if not (name := scenario_name(result)):
        return None
    notes = []
    if baseline := result.table("baseline").rows():
        [(settings, profit, gain, launch_gain)] = baseline
        before = _Plan(loads(settings), profit, gain, launch_gain, result.table("baseline_offers"))
        notes.append(
            "Both sides are planned afresh from the same orders, without standing offers or a "
            "pilot. So the nightly plan's own figures may differ."
        )
    else:
        try:
            with read_result(without_scenario(result.out)) as nightly:
                before, notes = _plan_of(nightly), _unlike(nightly, result)
        except (InputError, RunError):
            note = "No nightly plan could be read beside it, so the changes are from the defaults."
            return Scenario(name, _changes({}, result.settings), notes=[note])
    here = _plan_of(result)
    changes = _changes(before.settings, here.settings)
    return Scenario(name, changes, _figures(before, here), _notes(before, here, changes) + notes)


def _plan_of(result: Result) -> _Plan:
    profit, launch = result.planned["expected_profit"].sum(), result.table("launch_offers")["gain"]
    gain = result.run["gain_shown"]
    return _Plan(result.settings, float(profit), gain, float(launch.sum()), result.offers)


def _changes(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    old, new = _flat(compared(before)), _flat(compared(after))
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
    return {key: value for key, value in flat.items() if value != [] or not prefix}


def _short(value: Any) -> str:
    text = "unset" if value is None else dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > _LONGEST_VALUE:
        return f"{len(value):,} values, {_short(value[0])} … {_short(value[-1])}"
    return text[:_LONGEST_VALUE]


def _figures(before: _Plan, here: _Plan) -> list[tuple[str, str, str, str]]:
    def amounts(plan: _Plan) -> list[float]:
        parts = adding_up([plan.profit, plan.gain], plan.profit + plan.gain, like=0)
        return [*parts, sum(parts)]

    labels = "Profit a week before offers", "Tailored plan, gain a week", "Profit a week with it"
    figures = [
        (label, money(old, like=0), money(new, like=0), signed(new - old, like=0))
        for label, old, new in zip(labels, amounts(before), amounts(here), strict=True)
    ]
    for label, (old, new) in {
        "Products with an offer": [each.offers["sku"].n_unique() for each in (before, here)],
        "Launch list, gain a year": [
            round(WEEKS_A_YEAR * each.launch_gain) for each in (before, here)
        ],
    }.items():
        figures.append((label, whole(old), whole(new), "+" * (new > old) + whole(new - old)))
    return figures


def _notes(before: _Plan, here: _Plan, changes: list[str]) -> list[str]:
    key, terms = ["sku", "segment"], ["discount", "cadence_weeks"]
    both = before.offers.select(key + terms).join(here.offers.select(key + terms), on=key)
    changed = both.filter(pl.any_horizontal(pl.col(n) != pl.col(f"{n}_right") for n in terms))
    new, dropped = (each.offers.height - both.height for each in (here, before))
    notes = [f"Offers: {new:,} new, {changed.height:,} changed, {dropped:,} dropped."]
    is_same = all(old == now for _, old, now, _ in _figures(before, here))
    if changes and is_same and not new + changed.height + dropped:
        notes.append("Nothing differs. A category or product with a value of its own keeps that.")
    elif here.settings["service_level"] < before.settings["service_level"]:
        notes.append("Lost sales are counted; customers lost to emptier shelves are not.")
    return notes


def _unlike(nightly: Result, here: Result) -> list[str]:
    """Say what else than the changes sets the nightly plan apart."""
    notes = []
    if not same_input(nightly.run, here.run["as_of"], loads(here.run["input_digests"])):
        notes.append(
            f"The nightly plan, for the week from {nightly.run['as_of']}, was made from other "
            "input or on another date, which is part of the difference."
        )
    if nightly.pilot_ends_on:
        notes.append("The nightly plan's gain is that of its pilot's offers.")
    if (kept := nightly.run["keeping_cost"] or 0) >= 0.005:
        notes.append(f"The nightly plan forgoes {money(kept)} a week to keep its offers steady.")
    return notes
