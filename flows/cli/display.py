"""Results on the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from ..running.terminal import out, printable

if TYPE_CHECKING:
    from ...tasks.backtest.description import Backtest
    from ...tasks.report.summary import Summary


def show_lines(lines: Iterable[str], prefix: str = "", style: str | None = None) -> None:
    for line in lines:
        out.print(prefix + printable(line), style=style, soft_wrap=not out.is_terminal)


def show_table(rows: Sequence[Mapping[str, str]], numbers_from: int) -> None:
    """Columns from the position `numbers_from` on are aligned to the right."""
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(rows[0]):
        justify = "right" if position >= numbers_from else "left"
        table.add_column(heading, justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row.values()))
    out.print(table)


def show_summary(summary: "Summary", notes: Sequence[str] = ()) -> None:
    show_lines(["", summary.gains[0]], style="bold")
    show_lines(summary.gains[1:])
    show_table(summary.top_offers, numbers_from=4)
    show_lines(["This rests on:"])
    show_lines([*summary.assumptions, *notes], prefix="- ")
    show_lines(["", *summary.inputs])
    show_lines(summary.warnings, prefix="Warning: ", style="yellow")
    show_lines(["", f"Wrote {summary.out} and the report {summary.report}"], style="bold")


def show_backtest(backtest: "Backtest") -> None:
    show_lines(["", backtest.heading])
    show_table(backtest.stock, numbers_from=1)
    show_table(backtest.segments, numbers_from=1)
    show_lines(backtest.about_cash)
    show_table(backtest.cash, numbers_from=1)
    tables = "backtest_stock, backtest_segments and backtest_cash"
    show_lines([f"Stored in {backtest.out}, as {tables}"], style="bold")
