"""The latest pilot in an output file, in words and tables."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ...model.feedback.trial import POWER, shortfall
from ..decision.verdict import describe_cost
from ..ingest.pilots import TOO_EARLY, Pilot
from ..output.previous import open_result
from ..planning.frames import numbers
from ..settings.feedback import LONGEST_PILOT
from ..wording import describe_discount
from .basis import describe_behaviour

_TOPICS = ["pilot-verdict", "pilot-limits", "pilot-results", "responses", "assumptions", "not-live"]
_HEADINGS = {
    "take_up": "Subscribed",
    "units": "Extra units",
    "margin": "Extra margin",
    "basket_margin": "Extra margin, whole basket",
}


@dataclass(frozen=True)
class PilotSummary:
    """Plain text throughout. Whoever shows it must escape it."""

    heading: str
    arms: list[dict[str, str]]
    notes: list[str]
    assumptions: list[str]
    warnings: list[str]


def describe_pilot(out: Path) -> PilotSummary | None:
    """Its design in the first week, and its result from then on. None without a pilot."""
    if not out.exists():
        return None
    with open_result(out) as connection:
        pilots, arms, results, runs, assumptions, warnings = (
            connection.table(name).pl()
            for name in ("pilots", "pilot_arms", "pilot_results", "runs", "assumptions", "warnings")
        )
    if pilots.is_empty():
        return None
    pilot = Pilot(**pilots.sort("pilot").row(-1, named=True))
    arms, results = arms.filter(pilot=pilot.pilot).sort("arm"), results.filter(pilot=pilot.pilot)
    as_of = runs.sort("finished_at")["as_of"][-1]
    results = results.filter(pl.col("weeks") <= pilot.weeks_by(as_of))  # Not a mistyped date's.
    warnings = warnings.filter(pl.col("topic").is_in(_TOPICS))
    table, notes = _design(pilot, arms) if results.is_empty() else _result(pilot, arms, results)
    return PilotSummary(
        heading=f"Pilot {pilot.pilot}: {arms['customers'].sum():,} customers, "
        f"{pilot.started_on} to {pilot.ends_on}. {_progress(pilot, as_of)}",
        arms=table,
        notes=[*notes, describe_cost(runs, pilot.started_on)] if results.is_empty() else notes,
        assumptions=describe_behaviour(assumptions),
        warnings=warnings["message"].to_list(),
    )


def _progress(pilot: Pilot, as_of: date) -> str:
    weeks = pilot.weeks_by(as_of)
    if weeks == pilot.weeks:
        return f"All {weeks} weeks are complete."
    if as_of >= pilot.ends_on:
        return f"It was stopped after {weeks} of {pilot.weeks} weeks."
    return f"{weeks} of {pilot.weeks} weeks are complete" + ("." if weeks else f": {TOO_EARLY}.")


def _design(pilot: Pilot, arms: pl.DataFrame) -> tuple[list[dict[str, str]], list[str]]:
    table = [
        _label(arm)
        | {
            "Expected extra margin": f"{arm['expected_margin']:+,.3f}" if arm["arm"] else "",
            "Detectable": f"±{arm['detectable_margin']:,.3f}" if arm["arm"] else "",
        }
        for arm in arms.to_dicts()
    ]
    notes = [
        "Margin is per customer and week, on the products offered, and leaves out the waste saved. "
        f"The pilot finds a difference of the detectable size {POWER:.0%} of the time."
    ]
    if arms.filter(pl.col("expected_margin").abs() >= pl.col("detectable_margin")).is_empty():
        notes.append(
            "It is too small to detect the margin that the plan expects. "
            f"{_what_would_do(pilot, arms)} Take-up can be measured all the same."
        )
    precision = pilot.extra_volume_precision
    if precision is not None and precision < 0.5:
        notes.append(f"It should measure extra_volume_share to about ±{precision:.2f}.")
    else:
        notes.append("It is probably too small or too short to measure extra_volume_share.")
    return table, notes


def _what_would_do(pilot: Pilot, arms: pl.DataFrame) -> str:
    offered, counts = arms[1:], arms["customers"].to_numpy()
    margins = (numbers(offered, f"{kind}_margin") for kind in ("expected", "detectable"))
    needed = pilot.weeks * shortfall(counts, *margins)
    best, weeks = offered["discount"][int(needed.argmin())], float(needed.min())
    if weeks <= LONGEST_PILOT:
        return (
            f"One arm would do, at best: --discounts {best:g} --control-share 0.5 "
            f"--weeks {max(math.ceil(weeks), pilot.weeks)}."
        )
    customers = float(f"{counts.sum() * weeks / LONGEST_PILOT:.2g}")
    return "No pilot of these discounts would, in a shop of this size." + (
        f" Even one arm over {LONGEST_PILOT} weeks needs about {customers:,.0f} customers."
        if math.isfinite(customers)
        else ""
    )


def _result(
    pilot: Pilot, arms: pl.DataFrame, results: pl.DataFrame
) -> tuple[list[dict[str, str]], list[str]]:
    found = {(row["measure"], row["arm"]): row for row in results.to_dicts()}
    table = [
        _label(arm)
        | {
            heading: _interval(
                found.get((name, arm["arm"])), ".1%" if name == "take_up" else "+,.3f"
            )
            for name, heading in _HEADINGS.items()
        }
        | {"Verdict": found["margin", arm["arm"]]["verdict"] if arm["arm"] else ""}
        for arm in arms.to_dicts()
    ]
    notes = [
        "Extras are per customer and week against the control, whether or not they subscribed. "
        "Units, margin and the verdict are about the products offered at the start.",
        "Their 95% intervals hold for all arms at once."
        if results["weeks"][0] == pilot.weeks
        else "Until the last week their intervals are wider than 95%, so that it is safe to look.",
    ]
    if share := found.get(("extra_volume_share", None)):
        figure = "" if share["value"] is None else _interval(share, ".2f", " ") + ", "
        notes.append(f"extra_volume_share: {figure}{share['verdict']}.")
    return table, notes


def _label(arm: dict[str, Any]) -> dict[str, str]:
    name = f"{describe_discount(arm['discount'])} off" if arm["arm"] else "Control"
    return {"Arm": name, "Customers": f"{arm['customers']:,}"}


def _interval(row: dict[str, Any] | None, form: str, gap: str = "\n") -> str:
    return f"{row['value']:{form}}{gap}({row['low']:{form}} to {row['high']:{form}})" if row else ""
