"""The run's decision in words, as the report, the terminal and the Prefect UI give it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ..backtest.policies import totals_by_policy
from ..decision.verdict import Verdict
from ..wording import WEEKS_A_YEAR, counted, describe_share, whole
from .launch_list import LaunchList, launch_list
from .result import Result
from .scenario import Scenario, compare_scenario

_RECENT_WEEKS = 4


class Figure(NamedTuple):
    """A key figure, which reads as "label: value rest"."""

    label: str
    value: str
    rest: str


@dataclass(frozen=True)
class Subscribers:
    weeks: pl.DataFrame
    today: tuple[str, str]  # the number that are active, and the words that follow it


@dataclass(frozen=True)
class Decision:
    """Plain text throughout. `launch` is None where there is nothing to launch or to test."""

    verdict: Verdict
    headline: str
    reason: str
    figures: list[Figure]
    launch: LaunchList | None
    subscribers: Subscribers | None
    scenario: Scenario | None


def read_decision(result: Result) -> Decision:
    """Put the table `decisions` into words, with the key figures."""
    launch, scenario = launch_list(result, result.decision["plan"]), compare_scenario(result)
    verdict, reason = result.verdict, result.decision["reason"]
    subscribers = _subscribers(result)
    figures = _figures(result, launch) if launch and not verdict.holds_offers_back else []
    return Decision(
        verdict=verdict,
        headline=f"Scenario “{scenario.name}”, not the nightly plan" if scenario else verdict.value,
        reason=f"Its answer: {verdict.lower()}. {reason}" if scenario else reason,
        figures=figures + ([Figure("Today", *subscribers.today)] if subscribers else []),
        launch=launch,
        subscribers=subscribers,
        scenario=scenario,
    )


def replays(result: Result) -> pl.DataFrame:
    """Return the cash replay by policy. It is empty without a backtest of a plan with offers."""
    return totals_by_policy(result.table("backtest_cash")).filter(pl.col("skus") > 0)


def _figures(result: Result, launch: LaunchList) -> list[Figure]:
    (low, high), margin = launch.span, WEEKS_A_YEAR * result.decision["margin"]
    products = counted(len(launch.rows), "product")
    unit = f"{result.run['currency'] or ''} a year, from {products}".lstrip()
    figures = [Figure("Gain", f"{whole(low)} to {whole(high)}", unit)]
    if margin > 0:
        shares = f"{describe_share(low / margin)} to {describe_share(high / margin)}"
        planned = counted(result.run["skus_planned"], "planned product")
        figures.append(Figure("Share", shares, f"of the margin on {planned}"))
    if weeks := result.decision["payback_weeks"]:
        cost = whole(WEEKS_A_YEAR * result.decision["programme_cost"])
        rest = f"of the expected gain pay the {cost} that the programme costs a year"
        figures.append(Figure("Payback", counted(math.ceil(weeks), "week"), rest))
    of_100 = (
        round(100 * launch.subscribers / max(result.decision["customers_asked"], 1)) or "under 1"
    )
    rest = f"who are asked subscribe ({result.decision['take_up_source']})"
    return [*figures, Figure("Take-up", f"{of_100} of 100", rest)]


def _subscribers(result: Result) -> Subscribers | None:
    """Read `subscriber_weeks`. None without subscribers."""
    weeks = result.table("subscriber_weeks").sort("week_start")
    if weeks.is_empty():
        return None
    started, cancelled = weeks.tail(_RECENT_WEEKS)["started", "cancelled"].sum().row(0)
    rest = (
        f"subscriptions, with {started:,} new and {cancelled:,} cancelled in {_RECENT_WEEKS} weeks"
    )
    return Subscribers(weeks, (whole(weeks["active"][-1]), rest))
