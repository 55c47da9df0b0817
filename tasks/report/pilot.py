"""The latest pilot in an output file, in words and tables."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ...model.feedback.trial import POWER
from ..decision.verdict import describe_cost
from ..ingest.pilots import EARLY_ORDERS, TOO_EARLY, Pilot
from ..output.previous import open_result
from ..settings.feedback import LONGEST_PILOT
from ..wording import counted, describe_discount, money, whole
from .basis import describe_behaviour

_TOPICS = ["pilot-verdict", "pilot-limits", "pilot-results", "responses", "assumptions", "not-live"]
_HEADINGS = {
    "take_up": "Subscribed",
    "margin": "Extra margin",
    "saving": "Saving, modelled",
    "gain": "Together",
    "basket_margin": "Whole basket",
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
    if pilot.plan == EARLY_ORDERS:
        table, notes = _early_orders(pilot, arms, results)
        assumptions, warnings = assumptions.clear(), warnings.filter(topic="pilot-results")
    elif results.is_empty():
        table, notes = _design(pilot, arms)
        notes += [describe_cost(runs, pilot.started_on), *_weigh_cost(pilot)]
    else:
        table, notes = _result(pilot, arms, results)
    return PilotSummary(
        heading=f"Pilot {pilot.pilot}: {arms['customers'].sum():,} customers, "
        f"{pilot.started_on} to {pilot.ends_on}. {_progress(pilot, as_of)} "
        f"It tries {pilot.plan_in_words}.",
        arms=table,
        notes=notes,
        assumptions=describe_behaviour(assumptions) if assumptions.height else [],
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
    def figure(value: float | None, sign: str = "") -> str:
        return "" if value is None else f"{sign}{value:{'' if sign else '+'},.3f}"

    table = [
        _label(arm)
        | {
            "Expected extra margin": figure(arm["expected_margin"]),
            "Saving, modelled": figure(arm["expected_saving"]),
            "Detectable": figure(arm["detectable_margin"], "±"),
        }
        for arm in arms.to_dicts()
    ]
    notes = [
        "Money is per customer and week, on the products offered. The pilot judges margin and "
        f"saving together, and finds a difference of the detectable size {POWER:.0%} of the time."
    ]
    gain = pl.col("expected_margin") + pl.col("expected_saving").fill_null(0)
    if arms.filter(gain.abs() >= pl.col("detectable_margin")).is_empty():
        notes.append(
            f"It is too small to detect the gain that the plan expects.{_what_would_do(arms)} "
            "Take-up can be measured all the same."
        )
    precision = pilot.extra_volume_precision
    if precision is not None and precision < 0.5:
        notes.append(f"It should measure extra_volume_share to about ±{precision:.2f}.")
    else:
        notes.append("It is probably too small or too short to measure extra_volume_share.")
    return table, notes


def _what_would_do(arms: pl.DataFrame) -> str:
    gaining = arms.drop_nulls("customers_needed").sort("customers_needed")
    if gaining.is_empty():
        return ""
    best = gaining.row(0, named=True)
    if weeks := best["weeks_needed"]:
        discount = "own" if best["discount"] is None else f"{best['discount']:g}"
        return f" One arm would do: --discounts {discount} --control-share 0.5 --weeks {weeks}."
    customers = float(f"{best['customers_needed']:.2g}")
    return (
        " No pilot of these terms would, in a shop of this size. Even one arm over "
        f"{LONGEST_PILOT} weeks needs about {customers:,.0f} customers."
    )


def _weigh_cost(pilot: Pilot) -> list[str]:
    """Nothing for a pilot that an earlier release started."""
    during, afterwards, worth = pilot.cost_while_running, pilot.cost_afterwards, pilot.could_change
    if during is None or afterwards is None or worth is None:
        return []
    notes = [
        f"Against deciding now, it should cost {whole(max(during, 0))} while it runs, and "
        f"{whole(afterwards)} more in subscriptions that outlive it. Its result could change a "
        f"year's gain by at most {whole(worth)}."
    ]
    if during + afterwards > worth:
        cheaper = " The plan's own terms cost less: --launch-list, or --discounts own."
        notes.append("So as a test it costs more than it is worth." + cheaper * bool(pilot.levels))
    return notes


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
            if name in results["measure"]
        }
        | {"Verdict": found["margin", arm["arm"]]["verdict"] if arm["arm"] else ""}
        for arm in arms.to_dicts()
    ]
    notes = [
        "Extras are per customer and week against the control, whether or not they subscribed. "
        "All but the whole basket's margin is about the products offered at the start. The "
        "verdict counts margin and saving together. The saving is modelled, for the weeks in which "
        "customers subscribed, and the intervals do not allow for an error in that model.",
        _about_intervals(pilot, results),
    ]
    if accrued := max(results.filter(measure="accrued")["value"], default=0):
        notes.append(
            f"Deliveries that were under way at the end are worth up to {accrued:+,.3f} more. An "
            "arm earns less only if it does so with them."
        )
    if share := found.get(("extra_volume_share", None)):
        figure = "" if share["value"] is None else _interval(share, ".2f", " ") + ", "
        notes.append(f"extra_volume_share: {figure}{share['verdict']}.")
    return table, notes


def _early_orders(
    pilot: Pilot, arms: pl.DataFrame, results: pl.DataFrame
) -> tuple[list[dict[str, str]], list[str]]:
    found = {(row["measure"], row["arm"]): row for row in results.to_dicts()}
    terms = arms.row(1, named=True)
    table = [_label(arm) for arm in arms.to_dicts()]
    notes = [
        f"The arm gets {money(terms['reward'])} off an order of {whole(terms['smallest_basket'])} "
        f"or more that is final {counted(terms['notice_days'], 'day')} before its delivery."
    ]
    if not found:
        notes.append(
            f"A rise of {100 * terms['detectable_share']:.0f} in 100 orders that come in time is "
            f"found at least {POWER:.0%} of the time."
        )
        return table, notes
    moved = found["moved_share", 1]
    for arm, row in enumerate(table):
        row["Orders in time"] = f"{found['early_share', arm]['value']:.1%}"
        row["Rise"] = _interval(found.get(("early_rise", arm)), "+.1%")
        row["Late orders moved"] = _interval(moved if arm and moved["value"] else None, ".1%")
        row["Verdict"] = moved["verdict"] if arm else ""
    notes += [
        _about_intervals(pilot, results),
        "Once it is measured, runs plan with the share of late orders moved. Delivery dates cannot "
        "show whether the control was offered the reward too.",
    ]
    return table, notes


def _about_intervals(pilot: Pilot, results: pl.DataFrame) -> str:
    if results["weeks"][0] == pilot.weeks:
        return "The 95% intervals hold for all arms at once."
    return "Until the last week the intervals are wider than 95%, so that it is safe to look."


def _label(arm: dict[str, Any]) -> dict[str, str]:
    own = "Reward" if arm["reward"] else "Own terms"
    terms = own if arm["discount"] is None else f"{describe_discount(arm['discount'])} off"
    return {"Arm": terms if arm["arm"] else "Control", "Customers": f"{arm['customers']:,}"}


def _interval(row: dict[str, Any] | None, form: str, gap: str = "\n") -> str:
    return f"{row['value']:{form}}{gap}({row['low']:{form}} to {row['high']:{form}})" if row else ""
