"""What to do after reading the report, in the manager's words and as commands."""

from collections.abc import Iterator

import polars as pl

from ..decision.verdict import Verdict
from ..offers.plans import TAILORED
from ..output.paths import without_scenario
from ..wording import counted, whole
from .commands import Step, command, is_demo, planning, scenario_command
from .decision import Decision
from .result import Result


def next_steps(result: Result, decision: Decision) -> list[Step]:
    """Return the steps that follow from the decision, in the order in which to take them."""
    if decision.scenario:
        adopt = Step(
            "Adopt this scenario, or drop it",
            "Until it is adopted, nothing on this page reaches the shop.",
            "Put the changed settings into subplan.toml, and plan again.",
            command(without_scenario(result.out), planning(result)),
        )
        return [adopt]
    if decision.verdict == Verdict.WAIT:
        return list(_during_pilot(result))
    return list(_about_offers(result, decision))


def _during_pilot(result: Result) -> Iterator[Step]:
    yield Step(
        "Keep to the pilot’s list",
        "An offer that everyone can see would spoil the pilot.",
        "This has each customer’s trial offers, and leaves out the control group.",
        command(result.out, "export --table mailing --to mailing.csv"),
    )
    yield Step(
        "Wait for the last week",
        "Stop early only if a group loses more than you can accept.",
        "This shows how it stands, and --stop ends it. Unless it advises against, the first run "
        "after it lists offers for everyone.",
        command(result.out, "pilot"),
    )


def _about_offers(result: Result, decision: Decision) -> Iterator[Step]:
    verdict, launch = decision.verdict, decision.launch
    if verdict in (Verdict.DO_NOT_LAUNCH, Verdict.RECONSIDER):
        yield Step(
            "Read the pilot’s result",
            "The plan’s estimates do not allow for what it found.",
            "To go live all the same, add --launch." * (verdict == Verdict.DO_NOT_LAUNCH),
            command(result.out, "pilot"),
        )
        return
    again = "run" if result.settings["products"] else "run --products FILE"
    if verdict == Verdict.SHELF_LIVES_FIRST:
        yield Step(
            "Give the real shelf lives",
            "They decide how much is wasted, and so what an offer can save.",
            "Fill in shelf_life_days and unit_cost in the product file.",
            command(result.out, again),
        )
    if verdict == Verdict.CHANGE_OFFERS:
        yield Step(
            "Drop or lower the offers that lose",
            "Without your own offers, subplan picks the products and discounts that pay.",
            "This plans its launch list as a scenario, and compares the two.",
            scenario_command(result, "list", "own_offers="),
        )
    if verdict not in (Verdict.LAUNCH, Verdict.PILOT_FIRST):
        return
    if is_demo(result):
        yield Step(
            "Try your own orders",
            "The demo’s costs are guesses, and a pilot needs a live shop.",
            "",
            "subplan run orders.csv --products products.csv --out shop.duckdb",
        )
        return
    skus = [row["sku"] for row in launch.rows] if launch else []
    listed = result.planned.filter(pl.col("sku").is_in(skus))
    if assumed := listed.filter("cost_assumed").height:
        yield Step(
            "Give the real costs",
            f"The cost is a guess for {counted(assumed, 'product')} on the list, and it decides "
            "which discount pays.",
            "Fill in unit_cost in the product file.",
            command(result.out, again),
        )
    only = " --launch-list" * (result.decision["plan"] != TAILORED)
    if verdict == Verdict.PILOT_FIRST:
        yield Step(
            "Approve a pilot",
            "Customers drawn at random get offers, and the others none. Mail nobody before it, or "
            f"the two cannot be compared. It costs about {whole(result.decision['pilot_cost'])} in "
            "all, against deciding now.",
            "This shows its design and cost. With --start in place of --preview, it begins.",
            command(result.out, f"pilot --preview{only or ' --discounts own'}"),
        )
    if verdict == Verdict.LAUNCH or only:
        yield Step(
            "Send the offers" if verdict == Verdict.LAUNCH else "After the pilot, launch",
            "Set up the subscriptions, and ask each product’s past buyers.",
            "This writes a row for each customer to ask, with their offers, for a mailing tool.",
            command(result.out, f"export --table mailing{only} --to mailing.csv"),
        )
