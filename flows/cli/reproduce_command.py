from pathlib import Path
from typing import Annotated

from typer import Option

from ..running.terminal import out, printable


def reproduce(
    to: Annotated[
        Path | None, Option(metavar="DIR", help="Also draw Figures 2 to 11 into this folder.")
    ] = None,
) -> None:
    """Recompute the paper's numbers beside the printed ones. Exits with 1 on a mismatch."""
    from ...tasks.reproduction import comparison

    if to is not None:
        from ...tasks.reproduction.drawing import draw_figures

        out.print(f"Drew {len(draw_figures(to))} figures in {printable(to)}\n", soft_wrap=True)
    sections = comparison.recompute()
    for part in comparison.describe(sections):
        out.print(part)
    comparison.require_agreement(sections)
