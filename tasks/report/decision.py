"""Launch, run a pilot first, or do not bother: what the report, terminal and Prefect UI say."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import polars as pl

from ..backtest.policies import LAUNCH_LIST, totals_by_policy
from ..feedback.verdicts import EARNS_LESS, EARNS_MORE, LESS_OVERALL
from .launch_list import LaunchList, launch_list
from .pilot import describe_cost
from .result import Result, Row
from .scenario import Scenario, compare_scenario
from .stocking import better_level, describe_level, describe_slow_rhythm, is_ruined_by_assumed_life
from .subscribers import Subscribers, subscribers_over_time
from .wording import WEEKS_A_YEAR, counted, describe_day, describe_share, whole

# All offers together must pass both of these to be worth the work of running subscriptions.
_LEAST_SHARE_OF_MARGIN = 0.001
_FEWEST_SUBSCRIPTIONS = 10


class Verdict(StrEnum):
    LAUNCH = "Launch"
    PILOT_FIRST = "Run a pilot first"
    DO_NOT_BOTHER = "Do not bother with subscriptions"
    SHELF_LIVES_FIRST = "Give shelf lives first"
    WAIT = "Wait for the pilot"
    DO_NOT_LAUNCH = "Do not launch yet"
    RECONSIDER = "Reconsider the launch"

    @property
    def holds_offers_back(self) -> bool:
        """Whether a pilot, running or adverse, counts for more than the plan's estimates."""
        return self in (Verdict.WAIT, Verdict.DO_NOT_LAUNCH, Verdict.RECONSIDER)


class Figure(NamedTuple):
    """A key figure, which reads as "label: value rest"."""

    label: str
    value: str
    rest: str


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
    better_level: Row | None
    slow_rhythm: str | None
    about_stock: list[str]


def decide(result: Result) -> Decision:
    """Answer whether to launch, with the reason, the key figures and what else was found."""
    launch, scenario = launch_list(result), compare_scenario(result)
    verdict, reason = _after_pilot(result, launch) or _before_pilot(result, launch)
    has_no_test = verdict in (Verdict.DO_NOT_BOTHER, Verdict.SHELF_LIVES_FIRST)
    is_shown = bool(launch.rows) and (launch.is_safe or not has_no_test)
    subscribers = subscribers_over_time(result)
    figures = _figures(result, launch) if is_shown and not verdict.holds_offers_back else []
    level = rhythm = None
    if not is_ruined_by_assumed_life(result):
        weekly = launch.gain / WEEKS_A_YEAR
        level, rhythm = better_level(result, than=weekly), describe_slow_rhythm(result, than=weekly)
    return Decision(
        verdict=verdict,
        headline=f"Scenario “{scenario.name}”, not the nightly plan" if scenario else verdict.value,
        reason=f"Its answer: {verdict.lower()}. {reason}" if scenario else reason,
        figures=figures + ([Figure("Today", *subscribers.today)] if subscribers else []),
        launch=launch if is_shown else None,
        subscribers=subscribers,
        scenario=scenario,
        better_level=level,
        slow_rhythm=rhythm,
        about_stock=[*filter(None, [describe_level(result, level) if level else None, rhythm])],
    )


def replays(result: Result) -> pl.DataFrame:
    """Return the cash replay by policy. It is empty without a backtest of a plan with offers."""
    return totals_by_policy(result.table("backtest_cash")).filter(pl.col("skus") > 0)


def _after_pilot(result: Result, launch: LaunchList) -> tuple[Verdict, str] | None:
    if ends_on := result.pilot_ends_on:
        cost = describe_cost(result.table("runs"), result.table("pilots")["started_on"].sort()[-1])
        return Verdict.WAIT, f"It runs until {describe_day(ends_on)}. {cost}"
    if held := result.why_held:
        why = held.partition(": ")[2]
        return Verdict.DO_NOT_LAUNCH, why[0].upper() + why[1:]
    latest = result.table("pilot_results").filter(pl.col("pilot") == pl.col("pilot").max())
    arms = set(latest.filter(measure="margin")["verdict"])
    if arms == {EARNS_LESS} or LESS_OVERALL in arms:
        return Verdict.RECONSIDER, "The offers are live, but the shop earned less in the pilot."
    if not (arms and launch.rows):
        return None
    if EARNS_MORE in arms:
        return Verdict.LAUNCH, "In the pilot, customers with an offer earned the shop more."
    if launch.is_safe and launch.span[0] > 0:
        return Verdict.LAUNCH, (
            "The pilot was not conclusive, but the launch list should pay even if nobody buys more "
            "than today."
        )
    return (
        Verdict.DO_NOT_BOTHER,
        "The pilot found no gain, and no product is likely to pay without.",
    )


def _before_pilot(result: Result, launch: LaunchList) -> tuple[Verdict, str]:
    if not result.run["skus_planned"]:
        return Verdict.DO_NOT_BOTHER, "No product could be planned from these orders."
    if not launch.is_safe and is_ruined_by_assumed_life(result):
        return Verdict.SHELF_LIVES_FIRST, (
            "On the assumed shelf life, waste would take the shop's whole margin, so no saving "
            "can be trusted."
        )
    if not launch.rows:
        return Verdict.DO_NOT_BOTHER, "No offer on a profitable product would earn enough."
    best, subscriptions = result.offers["gain_high_popularity", "expected_subscribers"].sum().row(0)
    if max(WEEKS_A_YEAR * best, launch.span[1]) < _LEAST_SHARE_OF_MARGIN * _margin(result):
        return Verdict.DO_NOT_BOTHER, (
            f"At best, all offers together would add under {_LEAST_SHARE_OF_MARGIN:.1%} to the "
            "margin."
        )
    if not launch.is_safe:
        if subscriptions < _FEWEST_SUBSCRIPTIONS:
            return Verdict.DO_NOT_BOTHER, (
                f"All offers together would win fewer than {_FEWEST_SUBSCRIPTIONS} subscribers."
            )
        return Verdict.PILOT_FIRST, (
            "No product is safe to launch on your orders alone, but these may pay if subscribers "
            "buy more than today."
        )
    if launch.span[0] <= 0:
        return Verdict.PILOT_FIRST, "The launch list pays only if subscribers buy more than today."
    replay = replays(result).filter(policy=LAUNCH_LIST)
    if replay.filter(pl.col("replayed_gain") + 2 * pl.col("gain_error") < 0).height:
        return Verdict.PILOT_FIRST, "The launch list looks good, but lost money in the backtest."
    pays = "The launch list should pay even if nobody buys more than today"
    if _take_up_source(result) == "measured":
        return Verdict.LAUNCH, f"{pays}, and you have seen how many subscribe."
    return Verdict.PILOT_FIRST, f"{pays}, but how many will subscribe is still a guess."


def _figures(result: Result, launch: LaunchList) -> list[Figure]:
    (low, high), margin = launch.span, _margin(result)
    products = counted(len(launch.rows), "product")
    unit = f"{result.run['currency'] or ''} a year, from {products}".lstrip()
    figures = [Figure("Gain", f"{whole(low)} to {whole(high)}", unit)]
    if margin > 0:
        shares = f"{describe_share(low / margin)} to {describe_share(high / margin)}"
        planned = counted(result.run["skus_planned"], "planned product")
        figures.append(Figure("Share", shares, f"of the margin on {planned}"))
    of_100 = round(100 * launch.subscribers / max(launch.asked, 1)) or "under 1"
    rest = f"who are asked subscribe ({_take_up_source(result)})"
    return [*figures, Figure("Take-up", f"{of_100} of 100", rest)]


def _margin(result: Result) -> float:
    """Return a year's margin on the planned products, before waste."""
    return WEEKS_A_YEAR * float(result.planned["profit_without_uncertainty"].sum())


def _take_up_source(result: Result) -> str:
    of_the_shop = result.table("assumptions").filter(pl.col("category").is_null())
    return of_the_shop.filter(name="popularity")["source"].item()
