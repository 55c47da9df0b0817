"""`subplan pilot`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .options import AsOf, Assignments, Config, Direct, Orders, Out, file_options

if TYPE_CHECKING:
    from ...tasks.report.pilot import PilotSummary

_Design = partial(Option, rich_help_panel="Design, fixed at the start")


@file_options()
def pilot(
    orders: Orders = None,
    start: Annotated[bool, Option("--start", help="Plan, and begin the pilot.")] = False,
    stop: Annotated[bool, Option("--stop", help="End it early.")] = False,
    go_live: Annotated[
        bool, Option("--launch", help="Record that you go live, whatever the pilot found.")
    ] = False,
    preview: Annotated[
        bool, Option("--preview", help="Show a new design, after an earlier pilot.")
    ] = False,
    launch_list: Annotated[
        bool, _Design("--launch-list", help="Try the launch list, or --own-offers, as it stands.")
    ] = False,
    early_orders: Annotated[
        bool, _Design("--early-orders", help="Try early_order_reward, in place of subscriptions.")
    ] = False,
    discounts: Annotated[
        str | None,
        _Design(
            metavar="LIST",
            help="One arm for each, or `own` for the plan's terms.",
            show_default="0.05,0.10,0.15",
        ),
    ] = None,
    control_share: Annotated[
        float | None, _Design(help="Share of customers without offers.", show_default="0.4")
    ] = None,
    weeks: Annotated[int | None, _Design(help="Its length.", show_default="12")] = None,
    seed: Annotated[int | None, _Design(help="Draws the arms.", show_default="0")] = None,
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    assignments: Assignments = None,
    direct: Direct = False,
    **files: str | None,
) -> None:
    """Try the offers in a randomised trial, and read its result.

    1. `subplan pilot ORDERS --launch-list` shows the arms, the cost and what it
       can detect. Without --launch-list, it tries the tailored plan.
    2. The same with --start begins. Show customers what the table
       customer_offers lists: their arm's terms, and nothing for the control.
    3. Every `subplan run` to the same --out, scheduled or not, carries it on.
       Give those runs --subscriptions and --responses.
    4. `subplan pilot` shows the last run's result; with ORDERS, a fresh one.

    After the last week, runs plan for everyone with what the pilot measured.
    If it advises against its plan, they list none of that until --launch.
    Only --start, --stop and --launch change the output file.
    """
    from ...tasks.errors import InputError
    from ...tasks.ingest.pilots import start_pilot, stop_pilot
    from ...tasks.report.pilot import describe_pilot
    from ...tasks.settings import load_settings
    from ..pilot import launch_after_pilot, run_pilot
    from .launch import launch

    if start + stop + go_live + preview > 1:
        raise InputError("Give only one of --start, --stop, --launch and --preview.")
    design = {"discounts": discounts, "control_share": control_share, "weeks": weeks, "seed": seed}
    if early_orders and (launch_list or discounts):
        raise InputError(
            "--early-orders tries the reward alone, without --launch-list or --discounts."
        )
    design["plan"] = "launch list" if launch_list else "early orders" if early_orders else None
    chosen = [f"pilot.{key}={value}" for key, value in design.items() if value is not None]
    settings = load_settings(
        config, [*(assignments or []), *chosen], orders=orders or None, out=out, **files
    )
    if go_live:
        launch_after_pilot(settings, as_of.date() if as_of else None)
        closing = (
            f"Recorded the launch in {settings.out}. No other file was read, and no list or export "
            "has changed: the next run lists the offers."
        )
        _show(describe_pilot(settings.out), closing)
        return
    summary = describe_pilot(settings.out)
    keep = start or stop
    preview = not keep and (preview or bool(chosen) or summary is None)
    if summary is None and not settings.orders:
        raise InputError(
            f"There is no pilot in {settings.out}. `subplan pilot ORDERS` designs one, and --out "
            "names another output file."
        )
    changes = {start_pilot: start or preview, stop_pilot: stop}
    change = next((each for each, is_asked in changes.items() if is_asked), None)
    if change or orders or as_of or any(files.values()):
        job = partial(run_pilot, change=change, keep=keep)
        summary = launch(job, settings, as_of, direct)
    closing = None
    if preview:
        closing = "This is a preview, made on a copy of the output. Add --start to begin."
    elif change:
        table = "early_order_offers" if settings.pilot.plan == "early orders" else "customer_offers"
        closing = f"Wrote {settings.out}."
        closing += f" Show customers only the offers in its table {table}." * start
    _show(summary, closing)


def _show(summary: "PilotSummary | None", closing: str | None) -> None:
    from .display import show_lines, show_table

    if summary is None:
        return
    show_lines(["", summary.heading], style="bold")
    # An arm has more figures than a terminal has room for, and there are seldom many arms.
    labels = [label for label in summary.arms[0] if label != "Arm"]
    rows = [{"": label} | {arm["Arm"]: arm[label] for arm in summary.arms} for label in labels]
    show_table(rows if len(summary.arms) <= len(labels) else summary.arms, numbers_from=1)
    show_lines(summary.notes + (["", "The plan rests on:"] if summary.assumptions else []))
    show_lines(summary.assumptions, prefix="- ")
    show_lines(summary.warnings, prefix="Warning: ", style="yellow")
    show_lines(["", closing] if closing else [], style="bold")
