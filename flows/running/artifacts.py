"""A run's result in the Prefect UI."""

import re
from collections.abc import Iterable, Sequence

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ...tasks.backtest.description import Backtest
from ...tasks.reporting.summary import Summary
from ...tasks.settings import Settings

_WORD_JOINER = "\u2060"


def record_result(result: object, settings: Settings) -> None:
    """The keys follow the output's name, so that each file has its own history in the UI."""
    name = re.sub(r"[^a-z0-9]+", "-", (settings.deployment_prefix + settings.out.stem).lower())
    if isinstance(result, Summary):
        create_markdown_artifact(_summary(result), f"{name}-summary", "Summary")
        # Not a table artifact: one of Prefect's UIs reads its cells as Markdown and one as text,
        # so no spelling of a product's name is right in both.
        offers = _table(result.top_offers) if result.top_offers else "No offers."
        create_markdown_artifact(offers, f"{name}-top-offers", "The offers that gain most")
    elif isinstance(result, Backtest):
        create_table_artifact(result.stock, f"{name}-backtest-stock", result.heading)
        create_table_artifact(result.segments, f"{name}-backtest-segments", result.heading)


def as_text(text: str) -> str:
    """Markdown that shows `text` as it is: no emphasis, image, link or HTML."""
    # Bare addresses become links even when escaped. An invisible character breaks them up.
    unlinked = re.sub(r"(?i)(?<=www)(?=\.)|(?=://|@)", _WORD_JOINER, " ".join(text.split()))
    return re.sub(r"[\\`*_~\[\]<>&|#$]|^[-+=]", r"\\\g<0>", unlinked)


def _summary(summary: Summary) -> str:
    blocks = [
        *map(as_text, summary.gains),
        *_section("Warnings", summary.warnings),
        *_section("This rests on", summary.assumptions),
        *_section("Data", [*summary.inputs, f"Wrote {summary.out.absolute()}"]),
    ]
    return "\n\n".join(blocks)


def _section(heading: str, lines: Iterable[str]) -> list[str]:
    items = "\n".join(f"- {as_text(line)}" for line in lines)
    return [f"### {heading}", items] if items else []


def _table(rows: Sequence[dict[str, str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *(map(as_text, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
