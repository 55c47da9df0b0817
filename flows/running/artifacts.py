"""A run's result in the Prefect UI."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.runtime import flow_run

from ...tasks.backtest.description import Backtest
from ...tasks.backtest.policies import PLAN
from ...tasks.errors.withholding import without_cells
from ...tasks.offers.plans import LAUNCH_LIST, OWN_OFFERS
from ...tasks.report.summary import Summary
from ...tasks.settings import Settings
from .report_copies import address_of_copy, keep_copy

_WORD_JOINER = "\u2060"


def announce_report() -> None:
    """A run's page opens on the start of its log, where the UI makes an address a link."""
    if url := address_of_copy(str(flow_run.id)):
        get_run_logger().info(f"Once this run has completed, its report opens at {url}")


def record_result(result: object, settings: Settings) -> None:
    """The keys follow the output's name, so that each file has its own history in the UI."""
    name = re.sub(r"[^a-z0-9]+", "-", (settings.deployment_prefix + settings.out.stem).lower())
    if isinstance(result, Summary):
        for warning in result.warnings:
            get_run_logger().warning(without_cells(warning))
        summary = f"{_point_to_report(result.report)}\n\n{_summary(result)}"
        create_markdown_artifact(summary, f"{name}-summary", "Summary")
        # Not a table artifact: one of Prefect's UIs reads its cells as Markdown and one as text,
        # so no spelling of a product's name is right in both.
        offers = _table(result.launch_table()) if result.launch else "Nothing to launch now."
        title = result.launch.title if result.launch else "The launch list"
        create_markdown_artifact(offers, f"{name}-top-offers", title)
    elif isinstance(result, Backtest):
        create_markdown_artifact(_backtest(result), f"{name}-backtest-summary", "Summary")
        create_table_artifact(result.stock, f"{name}-backtest-stock", result.heading)
        create_table_artifact(result.segments, f"{name}-backtest-segments", result.heading)


def as_text(text: str) -> str:
    """Markdown that shows `text` as it is: no emphasis, image, link or HTML."""
    # Bare addresses become links even when escaped. An invisible character breaks them up.
    unlinked = re.sub(r"(?i)(?<=www)(?=\.)|(?=://|@)", _WORD_JOINER, " ".join(text.split()))
    return re.sub(r"[\\`*_~\[\]<>&|#$]|^[-+=]", r"\\\g<0>", unlinked)


def _point_to_report(report: Path) -> str:
    """In the log, and as Markdown."""
    url = keep_copy(report, str(flow_run.id))
    where = f"The report is at {url or report.absolute()}"
    get_run_logger().info(where)
    # Without the host, the link holds under any name that the server has.
    return f"[Open the report]({urlsplit(url).path})" if url else as_text(where)


def _summary(summary: Summary) -> str:
    blocks = [
        f"## {as_text(summary.answer)}",
        *map(as_text, summary.reasons + summary.findings),
        *_section("Warnings", map(without_cells, summary.warnings)),
        *_section("This rests on", map(_in_the_forms_words, summary.assumptions)),
        *_section("Data", [*summary.inputs, f"Wrote {summary.out.absolute()}"]),
    ]
    return "\n\n".join(blocks)


def _in_the_forms_words(line: str) -> str:
    """The what-if form spells a setting as words."""
    return re.sub(r"(?<=\bset )\w+", lambda name: name[0].replace("_", " "), line)


def _backtest(backtest: Backtest) -> str:
    """The money comes first. It goes to the log too, on which a run's page opens."""
    lead, *limits = backtest.about_cash
    gains = [
        f"{row['Policy'].capitalize()}: a gain of {row['Gain replayed']}, where "
        f"{row['Gain promised']} was promised."
        for row in backtest.cash
        if row["Policy"] in (PLAN, LAUNCH_LIST, OWN_OFFERS)
    ]
    get_run_logger().info(" ".join([lead, *gains]))
    no_report = "There is no report until a nightly run has made a plan."
    blocks = [
        _point_to_report(backtest.report) if backtest.report else no_report,
        as_text(lead),
        *([_table(backtest.cash)] if backtest.cash else []),
        *map(as_text, [*limits, *backtest.early_orders, f"Stored in {backtest.out.absolute()}"]),
    ]
    return "\n\n".join(blocks)


def _section(heading: str, lines: Iterable[str]) -> list[str]:
    items = "\n".join(f"- {as_text(line)}" for line in lines)
    return [f"### {heading}", items] if items else []


def _table(rows: Sequence[dict[str, str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *(map(as_text, row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
