"""Results on the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from ..running.terminal import out, printable

if TYPE_CHECKING:
    from ...tasks.backtest.description import Backtest
    from ...tasks.report.summary import Summary

_MOST_PRODUCTS = 5


def show_lines(lines: Iterable[str], prefix: str = "", style: str | None = None) -> None:
    for line in lines:
        out.print(prefix + printable(line), style=style, soft_wrap=not out.is_terminal)


def show_table(rows: Sequence[Mapping[str, str]], numbers_from: int) -> None:
    """Columns from the position `numbers_from` on are aligned to the right."""
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(rows[0]):
        justify = "right" if position >= numbers_from else "left"
        table.add_column(heading, justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row.values()))
    out.print("", table, "")


def show_summary(summary: "Summary") -> None:
    """Show a run's answer on one screen. The report has the rest."""
    show_lines(["", summary.answer], style="bold")
    show_lines(summary.reasons)
    show_table(summary.launch_table(_MOST_PRODUCTS), numbers_from=2)
    show_lines([""] * (not summary.launch) + summary.findings)
    if step := summary.next_step:
        show_lines([f"Next: {step.title.lower()}, with `{step.command}`."], style="bold")
    costs = [line for line in summary.assumptions if line.startswith("Costs")]
    show_lines(["", *summary.inputs, *costs])
    show_lines(summary.warnings, prefix="Warning: ", style="yellow")
    show_lines([f"Wrote {summary.out} and the report {summary.report}"], style="bold")


def show_backtest(backtest: "Backtest") -> None:
    show_lines(["", backtest.heading])
    show_table(backtest.stock, numbers_from=1)
    show_table(backtest.segments, numbers_from=1)
    show_lines(backtest.about_cash)
    show_table(backtest.cash, numbers_from=1)
    show_lines(backtest.early_orders)
    show_lines([f"Stored in {backtest.out}, as the tables backtest_*"], style="bold")
    show_lines([f"Updated the report {backtest.report}"] if backtest.report else [], style="bold")
