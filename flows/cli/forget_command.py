"""`subplan forget`."""

from typing import Annotated

from typer import Argument

from .options import Assignments, Config, Out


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
    from .display import show_lines

    with showing_notices():
        done = forget_everywhere(load_settings(config, assignments or [], out=out), customers)
    show_lines([done.heading], style="bold")
    show_lines(done.removed, prefix="Removed from ")
    show_lines(done.warnings, prefix="Warning: ", style="yellow")
    show_lines([done.out_of_reach])
