"""Whether an order's customer agreed to marketing."""

import polars as pl

from ..cells.typed import BLANK, NO, YES, Cells, matches
from ..inference.column_sample import Column, ColumnSample

_REFUSAL = r"unsubscrib|opt(ed|s)? ?out|\bdo ?not ?(e ?)?(mail|contact|market)|abgemeldet|desinscri"
_REFUSAL += r"|\b(no|keine?|refuses?|declines?) ?(marketing|newsletter|werbung)|werbe(sperre|wider)"
_CONSENT = r"marketing|newsletter|opt(ed|s)? ?in\b|werbung|werbeeinw|nieuwsbrief|boletin|publici"
_CONSENT += r"|mailing|\be? ?mail (consent|permission|subscri)|\bpromo\w* e? ?mail"
_CONSENT += r"|\b(can|may|ok to|allows?) (e ?)?(mail|contact)"
_ANY_CONSENT = r"consent|einwilligung"
_OTHER = r"sms|whatsapp|\b(text|push|post|phone|cookies?|source|channel|campaign|level|discount)\b"
_OTHER += r"|\b(terms|agb|age|privacy|tracking|substitut\w+)\b"
# A date is that of the answer.
_MARKED = rf"(?i)\s*({YES}|on|opt(ed)?.?in|agreed|granted|allowed|confirmed|subscribed|angemeldet"
_MARKED += r"|(19[89]|2\d\d)\d-\d\d-\d\d.*|\d\d?[./]\d\d?[./]2\d\d\d.*)\s*"
_UNMARKED = rf"(?i)\s*({NO}|off|opt(ed)?.?out|(un|not.?|never.?)subscribed|pending|abgemeldet"
_UNMARKED += r"|denied|refused|revoked|withdrawn|cleaned|bounced|suppressed)\s*"
AMAZON = (
    r"(?i)\s*amazon([ ._-]?(com|co\.uk|[a-z]{2}|fba|fbm|fresh|marketplace))?\s*"  # Not its Pay.
)


def infer_consent(sample: ColumnSample) -> None:
    """Map the column that says who may be mailed, and warn of any other that seems to."""
    if sample.declined("accepts_marketing"):
        return
    found = sample.unused(f"{_CONSENT}|{_ANY_CONSENT}|{_REFUSAL}", _OTHER)
    for column in sorted(found, key=lambda c: (not c.says("marketing"), c.says(_ANY_CONSENT))):
        answers = column.text.str.contains(f"^(?:{_MARKED}|{_UNMARKED})$")
        effect = "only those who agreed are in the mailing."
        if answers.sum() > answers.count() / 2 and sample.apply(
            column, effect, "accepts_marketing"
        ):
            continue
        is_twin = "accepts_marketing" in sample and column.text.equals(
            sample["accepts_marketing"].text
        )
        if answers.any() and not is_twin and not column.says(r"\b(at|on|date)$"):
            finding = "it may say who can be mailed, and is not used."
            sample.suggest(column, finding, "it does", "accepts_marketing")


def infer_marketplace(sample: ColumnSample) -> None:
    """Map the column that marks Amazon's orders, even if it marks deliveries or tests too."""
    named = sample.unused("channel|source|marketplace|platform|origin|kanal|canal", "pay|utm")
    for column in [*named, *([sample["source"]] if "source" in sample else [])]:
        if column.values.str.contains(f"^(?:{AMAZON})$").any():
            sample.apply(column, "Amazon's buyers are not mailed.", "marketplace")


def accepts_marketing(cells: Cells) -> str:
    """Return SQL for a line's consent. Any answer but a clear one is a refusal."""
    if "accepts_marketing" not in cells.types:
        return "null::boolean"
    cell, header = "raw_accepts_marketing", cells.table.mapping.header("accepts_marketing")
    marks_refusals = Column(0, header, pl.Series()).says(_REFUSAL)
    agrees = matches(cell, rf"{BLANK}|\s*({NO})\s*" if marks_refusals else _MARKED)
    # Beside a spelled-out no, a blank is an order that did not ask. Otherwise it is a box unticked.
    if cells.fetch(f"from raw where {matches(cell, _UNMARKED)} limit 1"):
        return f"if({matches(cell, BLANK)}, null, {agrees})"
    return agrees
