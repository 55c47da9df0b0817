"""Pilots live in the output file, so every later run to that file carries them on."""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta

import polars as pl

from ..errors import InputError
from ..output.locking import locked_output
from ..output.previous import empty_table, previous_table
from ..settings import Settings
from ..store.steps import StepResult
from ..store.tables import Table

TOO_EARLY = "too early to tell"
EARLY_ORDERS = "early orders"


@dataclass(frozen=True)
class Pilot:
    """A row of the table `pilots`."""

    pilot: int
    started_on: date
    ends_on: date
    weeks: int
    seed: int
    control_share: float
    discounts: str
    extra_volume_precision: float | None = None
    verdict: str | None = None
    launched_on: date | None = None
    plan: str = "tailored plan"
    cost_while_running: float | None = None
    cost_afterwards: float | None = None
    could_change: float | None = None

    @property
    def levels(self) -> list[float]:
        """Return the discounts that the pilot compares, or none for the plan's own terms."""
        return json.loads(self.discounts)

    @property
    def plan_in_words(self) -> str:
        """Return its plan as a sentence names it."""
        named = {"own offers": "your own offers", EARLY_ORDERS: "the reward for early orders"}
        return named.get(self.plan, f"the {self.plan}")

    @property
    def arm_shares(self) -> list[float]:
        """Return the share of customers that each arm should have, the control first."""
        arms = max(len(self.levels), 1)
        return [self.control_share, *[(1 - self.control_share) / arms] * arms]

    def weeks_by(self, day: date) -> int:
        """Count the pilot's whole weeks before that day."""
        return max((min(day, self.ends_on) - self.started_on).days // 7, 0)

    def published(self, settings: Settings, table: str, moves: Table | None) -> pl.DataFrame:
        """Return this pilot's rows of a table in the output file."""
        return previous_table(settings, table, moves).filter(pilot=self.pilot)

    def as_row(self) -> pl.DataFrame:
        """Return the pilot as a row of the table `pilots`."""
        return pl.DataFrame([asdict(self)], schema=empty_table("pilots").schema)


def of_subscriptions(pilots: Iterable[Pilot]) -> list[Pilot]:
    """Leave out the pilots of early orders, which neither hold back nor judge a subscription."""
    return [pilot for pilot in pilots if pilot.plan != EARLY_ORDERS]


class Pilots(StepResult):
    """All pilots, oldest first. `changed` is the one that this run starts, stops or launches."""

    known: tuple[Pilot, ...]
    changed: Pilot | None

    @property
    def running(self) -> Pilot | None:
        """Return the pilot of subscriptions that is running today, if any."""
        return next(iter(of_subscriptions(self._today)), None)

    @property
    def running_early_orders(self) -> Pilot | None:
        """Return the pilot of early orders that is running today, if any."""
        return next((each for each in self._today if each.plan == EARLY_ORDERS), None)

    @property
    def _today(self) -> list[Pilot]:
        return [each for each in self.known if each.started_on <= self.store.as_of < each.ends_on]


PilotChange = Callable[[list[Pilot], Settings, date], Pilot]


def plan_to_try(settings: Settings) -> str:
    """Name the plan that the settings choose for a pilot."""
    is_own = settings.pilot.plan == "launch list" and settings.own_offers
    return "own offers" if is_own else settings.pilot.plan


def start_pilot(earlier: list[Pilot], settings: Settings, as_of: date) -> Pilot:
    """Design a pilot that starts on `as_of`, unless one is still running."""
    design = settings.pilot
    if earlier and earlier[-1].ends_on > as_of:
        raise InputError(
            f"Pilot {earlier[-1].pilot} runs until {earlier[-1].ends_on}. `subplan pilot` shows "
            "how it stands, and `subplan pilot --stop` ends it early."
        )
    if settings.history_weeks <= design.weeks:
        raise InputError(
            f"A pilot of {design.weeks} weeks needs history_weeks above {design.weeks}. Raise it, "
            "or shorten the pilot."
        )
    if design.plan == EARLY_ORDERS:
        _require_a_reward(settings)
    return Pilot(
        pilot=len(earlier) + 1,
        started_on=as_of,
        ends_on=as_of + timedelta(weeks=design.weeks),
        weeks=design.weeks,
        seed=design.seed,
        control_share=design.control_share,
        discounts=json.dumps([] if design.plan == EARLY_ORDERS else design.levels),
        plan=plan_to_try(settings),
    )


def _require_a_reward(settings: Settings) -> None:
    if settings.model == "paper":
        raise InputError("The paper's model has no early orders. Leave out --model paper.")
    if not settings.early_order_reward:
        raise InputError("A pilot of early orders needs a reward to try. Set early_order_reward.")


def stop_pilot(earlier: list[Pilot], settings: Settings, as_of: date) -> Pilot:
    """Return the running pilot, with its end moved to `as_of`."""
    if not earlier or earlier[-1].ends_on <= as_of:
        raise InputError(f"No pilot is running in {settings.out} on {as_of}.")
    return replace(earlier[-1], ends_on=max(as_of, earlier[-1].started_on))


def launch_pilot(earlier: list[Pilot], settings: Settings, as_of: date) -> Pilot:
    """Record that the shop goes live after a pilot, whatever that found.

    That is its last pilot, or the last of the plan that the settings name.
    """
    earlier = of_subscriptions(earlier)
    if earlier and (last := earlier[-1]).ends_on > as_of:
        raise InputError(
            f"Pilot {last.pilot} runs until {last.ends_on}, and the plan is as of {as_of}. Run "
            "with newer orders, or end it with `subplan pilot --stop`, and read its result."
        )
    plan = plan_to_try(settings) if "plan" in settings.pilot.model_fields_set else None
    # A launch reads no file of own offers, so either name stands for the shop's list.
    plans = ("launch list", "own offers") if plan in ("launch list", "own offers") else (plan,)
    if not (tried := [each for each in earlier if plan is None or each.plan in plans]):
        which = f" of the {plan}" if plan and plan != EARLY_ORDERS else " of subscriptions"
        raise InputError(f"There is no pilot{which} in {settings.out}, so no offers are held back.")
    return replace(tried[-1], launched_on=tried[-1].launched_on or as_of)


@contextmanager
def scratch_copy(settings: Settings) -> Iterator[Settings]:
    """Yield settings that write to a temporary copy of the output file, and no exports."""
    with locked_output(settings) as folder:
        copy = folder / settings.out.name
        if settings.out.exists():
            shutil.copyfile(settings.out, copy)
        yield settings.model_copy(update={"out": copy, "work_dir": folder, "exports": []})


def published_pilots(settings: Settings) -> list[Pilot]:
    """Read the pilots in the output file, oldest first."""
    rows = previous_table(settings, "pilots").sort("pilot")
    return [Pilot(**row) for row in rows.to_dicts()]
