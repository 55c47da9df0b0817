"""The HTML report: one file that works offline."""

import json
import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ..errors import InputError
from ..store.background import background_thread
from ..wording import (
    counted,
    describe_cadence,
    describe_day,
    describe_discount,
    money,
    signed,
    whole,
)
from .curves import DISCOUNT_STEPS, RESPONSE_SHARES
from .decision import Decision, read_decision
from .overview import overview, overview_tables
from .products import product_tables
from .result import Result, read_result
from .writing import first_bytes, written_aside

_MARK = b'<meta name="generator" content="subplan">'
_SCRIPTS = ("page.js", "charts.js", "product_charts.js", "product.js", "offers.js")


def write_page(out: Path, page: Path | None = None) -> Path:
    """Write the report on the result in `out`, and return where it is."""
    with read_result(out) as result:
        return write_page_on(result, page)[0]


def write_page_on(result: Result, page: Path | None = None) -> tuple[Path, Decision]:
    page = page or _default_page(result.out)
    with (
        written_aside(page, result.inputs) as draft,
        result.apart() as same,
        background_thread() as beside,
    ):
        drawn = beside(_drawn, same)
        decision = read_decision(result)
        printed = overview(result, decision)
        tables = drawn.result()
        if decision.subscribers:
            tables["subscribers"] = decision.subscribers.weeks
        draft.write_bytes(_render(printed | {"tables": tables, "data": _as_json(tables)}).encode())
    return page, decision


def _drawn(result: Result) -> dict[str, pl.DataFrame]:
    return overview_tables(result) | product_tables(result)


def _render(figures: dict[str, Any]) -> str:
    template, scripts = _template_engine().get_template("report.html"), _scripts()
    return template.render(
        **figures,
        scripts=scripts,
        script_hashes=[b64encode(sha256(each.encode()).digest()).decode() for each in scripts],
    )


def _default_page(out: Path) -> Path:
    """Beside `out`. A page that someone else keeps there must not cost the night its report."""
    pages = out.with_suffix(".html"), out.with_suffix(".report.html")
    for page in pages:
        if not page.exists() or _MARK in first_bytes(page, 512):
            return page
    raise InputError(
        f"{pages[0]} and {pages[1]} exist and are not subplan's reports. Move one away, or run "
        "`subplan report --to PAGE`."
    )


@cache
def _template_engine() -> Environment:
    engine = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    engine.filters.update(
        money=money,
        signed=signed,
        figures=_tidy_figures,
        counted=counted,
        discount=describe_discount,
        cadence=describe_cadence,
        whole=whole,
        percent=lambda share, digits=0: f"{share:.{digits}%}",
        day=describe_day,
        marked=_marked,
    )
    return engine


def _tidy_figures(text: str) -> str:
    """A true minus sign, and none on a zero."""
    unsigned = re.sub(r"(?<![\w.])[-+](?=0\.0+(?!\d))", "", text)
    return re.sub(r"(?<![\w.])-(?=\d)", "−", unsigned)


def _marked(text: str) -> Markup:
    """Escaped, with `settings` set as code and the words assumed and measured as labels."""
    html = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    html = re.sub(r" \(((?:assumed|measured)[^()]*)\)\.?$", r" \1", html)
    return Markup(re.sub(r"\b(assumed|measured)\b", r'<b class="\1">\1</b>', html))


def _scripts() -> list[Markup]:
    """Chart.js, as the package chartkick ships it, and then the page's own."""
    library = files("chartkick") / "django/static/chartkick/Chart.bundle.js"
    own = (files(__package__ or "") / "templates" / name for name in _SCRIPTS)
    return [Markup(script.read_text("utf-8")) for script in (library, *own)]


def _as_json(tables: dict[str, pl.DataFrame]) -> Markup:
    """Tables by column, to five digits. Without a `<`, no text can end the script element."""
    short = (
        pl.col(pl.Float64).round_sig_figs(5),
        pl.selectors.array().arr.eval(pl.element().round_sig_figs(5)),
    )
    parts = {
        name: table.with_columns(short).select(pl.all().implode()).write_ndjson()
        for name, table in tables.items()
    }
    parts["responseShares"] = json.dumps(RESPONSE_SHARES.tolist())
    parts["discountSteps"] = json.dumps(DISCOUNT_STEPS.tolist())
    text = ",".join(f'"{name}":{part}' for name, part in parts.items())
    return Markup("{" + text.replace("<", "\\u003c") + "}")
