"""A published result in a few lines, for the terminal and the Prefect UI."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ..wording import counted, whole
from .commands import Step
from .decision import Decision
from .launch_list import LaunchList
from .levers import OVERLAP, Levers, read_levers
from .next_steps import next_steps
from .programme import read_programme
from .result import Result, Row
from .stocking import describe_shelves

_MOST_REASONS = 4


@dataclass(frozen=True)
class Summary:
    """Plain text throughout. Whoever shows it must escape it."""

    out: Path
    report: Path
    answer: str
    reasons: list[str]
    launch: LaunchList | None
    findings: list[str]
    next_step: Step | None
    assumptions: list[str]
    inputs: list[str]
    warnings: list[str]

    def launch_table(self, most: int | None = None) -> list[dict[str, str]]:
        """Return the launch list with its total: in full, or briefly with `most` products."""
        if not (launch := self.launch):
            return []
        rows: list[tuple[Any, ...]] = [
            (row["title"], _terms(row, brief=bool(most)), row["subscribers"], row["gain"])
            for row in launch.rows
        ]
        if most and len(rest := rows[most:]) > 1:
            sums = (sum(row[column] for row in rest) for column in (2, 3))
            rows[most:] = [(f"{len(rest)} more, in the report", "", *sums)]
        if len(rows) > 1:
            rows.append(("Together", "", launch.subscribers, launch.gain))
        return [
            {
                launch.title: name,
                "Offer": terms,
                "Subscribers": whole(n),
                "Gain a year": whole(gain),
            }
            for name, terms, n, gain in rows
        ]


def summarise(result: Result, decision: Decision, report: Path) -> Summary:
    """Put the decision into lines of text, with what was read and what is assumed."""
    reasons = [decision.reason]
    if decision.scenario:
        reasons += decision.scenario.lines
    if not result.run["offers"]:
        reasons += [f"{line}." for line in result.why_no_offers()[:_MOST_REASONS]]
    reasons += [f"{each.label}: {each.value} {each.rest}." for each in decision.figures]
    step = next(iter(next_steps(result, decision)), None)
    if programme := read_programme(result):
        reasons.append(programme.line)
    return Summary(
        out=result.out,
        report=report,
        answer=f"{decision.headline}.",
        reasons=reasons,
        launch=None if decision.verdict.holds_offers_back else decision.launch,
        findings=_findings(result, read_levers(result, step)),
        next_step=step,
        assumptions=result.basis() + describe_shelves(result),
        inputs=_inputs(result),
        warnings=result.table("warnings")["message"].to_list(),
    )


def _findings(result: Result, levers: Levers | None) -> list[str]:
    if not levers:
        return []
    cost = f"{whole(levers.cost)} {result.run['currency'] or ''}".rstrip()
    left_out = f" Left out: {counted(levers.doubted, 'product')} with implausible waste."
    said = f"Uncertainty costs {cost} a year, by the model.{left_out * (levers.doubted > 0)}"
    ways = [
        f"{place}. {step.title}: {whole(saving)}"
        for place, (saving, _, step) in enumerate(levers.ranked, 1)
    ]
    return [f"{said} These would cut it:", *ways, OVERLAP] if ways else [said]


def _terms(row: Row, brief: bool) -> str:
    weeks = sorted(set(row["cadence_weeks"]))
    delivered = f"every {weeks[0]}-{weeks[-1]} weeks" if brief and weeks[1:] else row["delivered"]
    return f"{row['off']}, {delivered}"


def _inputs(result: Result) -> list[str]:
    run = result.run
    reasons = result.query("set_aside").sort(-pl.col("n"), "reason").head(3).iter_rows()
    why = "; ".join(f"{count:,} {reason}" for reason, count in reasons)
    late = f" {run['lines_after_as_of']:,} are from {run['as_of']} or later."
    lines = [
        f"Read {run['lines_read']:,} order lines and set aside {run['lines_set_aside']:,}"
        + (f" ({why})." if why else ".")
        + (late if run["lines_after_as_of"] else ""),
        f"Planned {run['skus_planned']:,} of {run['skus_sold']:,} SKUs from the {run['weeks']} "
        f"weeks before {run['as_of']}, with the {run['model']} model.",
    ]
    if result.previous_run:
        changes = result.table("offer_changes")
        counts = (
            f"{changes.filter(change=kind).height:,} {kind}"
            for kind in ("new", "changed", "withdrawn")
        )
        lines.append(f"Offers since the last run: {', '.join(counts)}.")
    return lines
