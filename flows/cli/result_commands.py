"""`subplan report`, `explain` and `forget`, which work on the output file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .display import show_lines
from .options import Assignments, Config, Out


def report(
    out: Out = None,
    config: Config = None,
    to: Annotated[
        Path | None,
        Option(metavar="PAGE", help="The HTML file.", show_default="beside the output file"),
    ] = None,
) -> None:
    """Write the last run's HTML report again."""
    from ...tasks.exports.handover import stale_exports
    from ...tasks.report.page import write_page
    from ...tasks.settings import load_settings

    if out is None:
        out = (settings := load_settings(config, [])).out
        show_lines(stale_exports(settings), prefix="Warning: ", style="yellow")
    page = write_page(out, to)
    show_lines([f"Wrote {page}"], style="bold")


def explain(
    sku: Annotated[str, Argument(help="The product's identifier. A name lists matching SKUs.")],
    out: Out = None,
    config: Config = None,
) -> None:
    """Show the three steps for one product, and why each segment did or did not get an offer."""
    from ...tasks.report.explanation import explain_sku
    from ...tasks.settings import load_settings

    for passage in explain_sku(out or load_settings(config, []).out, sku):
        show_lines(["", passage.heading], style="bold")
        show_lines(passage.lines)
        show_lines(passage.points, prefix="- ")


def forget(
    customers: Annotated[
        list[str], Argument(metavar="CUSTOMER...", help="Identifiers, as in customer_id.")
    ],
    out: Out = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Erase customers from all that subplan stores. It cannot be undone.

    They go from the output file with its history and pilots, and from the
    scenarios, kept copies and cache beside it, under every address that their
    account has had. The exports in the settings are written anew. Later runs
    count their order lines as anonymous.
    """
    from ...tasks.settings import load_settings
    from ..forget import forget_everywhere
    from ..running.terminal import showing_notices

    with showing_notices():
        done = forget_everywhere(load_settings(config, assignments or [], out=out), customers)
    show_lines([done.heading], style="bold")
    show_lines(done.removed, prefix="Removed from ")
    show_lines(done.warnings, prefix="Warning: ", style="yellow")
    show_lines([done.out_of_reach])
