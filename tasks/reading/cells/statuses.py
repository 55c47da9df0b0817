"""Which orders don't count, and which are deliveries: by status, mark or refunded quantity."""

import re

from ....sql import statement
from ..headers.vocabulary import unaccented
from .typed import NO, NO_DATE, Cells, matches

COUNTED_STATUSES = (
    "(partially )?(paid|shipped|fulfilled|refunded)|complete.?|processing|pending.*|on hold|open|"
    "new|ok|closed|confirmed|delivered|unfulfilled|unshipped|authorized|payment|sales?( order)?|"
    "done|locked|invoiced|dispatched|approved|success.*|abgeschlossen|bezahlt|versendet|versandt|"
    "not fulfilled|partial|geliefert|offen|in bearbeitung|(verkaufs)?auftrag|"
    "(termine|livre|expedie|paye|valide|confirme)e?|en (cours|attente).*|paiement accepte|"
    "(completad|entregad|enviad|pagad|confirmad)[oa]|procesando|pendiente.*|en espera|"
    "(completat|consegnat|spedit|pagat|confermat|evas)[oa]|in (lavorazione|attesa.*|sospeso)|"
    "afgerond|voltooid|verzonden|betaald|geleverd|bezorgd|in (behandeling|de wacht)|"
    "zrealizowane|wyslane|oplacone|dostarczone|w trakcie realizacji|concluid[oa]|entregue|pago"
)
DELIVERY_MARKS = ("is_marked_delivery", "has_delivery_tag")
_NEVER = rf"{NO_DATE}|\s*({NO})\s*"


def any_of(patterns: list[str], gap: str = r"\s+") -> str:
    """Join patterns with `*` into one regular expression, in which each `gap` is a space."""
    choices = (
        ".*".join(re.escape(re.sub(gap, " ", part)) for part in pattern.strip().split("*"))
        for pattern in patterns
    )
    return f"(?is){'|'.join(choices)}" if patterns else r"\b\B"


def status_pattern(patterns: list[str]) -> str:
    """Join patterns into one for cells that are reduced to their words, without accents."""
    return any_of([unaccented(pattern) for pattern in patterns], r"[\W_]+")


def is_filled(name: str) -> str:
    """Return SQL that is true where the raw cell holds anything but a no."""
    return f"not {matches(f'raw_{name}', _NEVER)}"


def spell_out_statuses(cells: Cells, name: str) -> None:
    """Create `spelled_<name>`, with each status reduced to its words in lower case."""
    query = r"""
        select spelling, trim(regexp_replace(
            lower(strip_accents(nfc_normalize(spelling))), '^\s*wc-|[^\pL\pN]+', ' ', 'g'
        )) as status from spellings"""
    cells.spell_out(name, query, {})


def read_cancellations(cells: Cells) -> None:
    """Define `is_cancelled` from statuses, cancellation dates and refunded units."""
    conditions = [_read_status(cells, name) for name in cells.present("status", "other_status")]
    conditions += [is_filled(name) for name in cells.present("cancelled_at")]
    if removed := removed_units(cells):
        conditions.append(f"(quantity > 0 and {removed} >= quantity) is true")
    if conditions:
        cells.expressions["is_cancelled"] = f"({' or '.join(conditions)})"


def removed_units(cells: Cells) -> str:
    """Return SQL for a line's cancelled or refunded units, or "" if the file has none."""
    names = cells.present("cancelled_quantity", "refunded_quantity")
    return " + ".join(f"coalesce(abs({name}), 0)" for name in names)


def _read_status(cells: Cells, name: str) -> str:
    spell_out_statuses(cells, name)
    cancelled = matches("status", status_pattern(cells.settings.cancelled_statuses))
    unknown = cells.fetch(
        f"select spelling from spelled_{name} where not {cancelled} and spelling <> ? "
        f"and not {matches('status', f'|{COUNTED_STATUSES}')} order by spelling limit 8",
        [cells.table.mapping.header(name)],
    )
    if unknown:
        listed = ", ".join(repr(status[:40]) for (status,) in unknown)
        cells.warnings.append(
            f"Orders with the status {listed} count as sold. If they should not, add the "
            "status to `cancelled_statuses`."
        )
    cells.settle(name, cancelled, lambda cell: "false")
    return f"coalesce({cells.expressions.pop(name)}, false)"


def read_marks(cells: Cells) -> None:
    """Define `is_test_order`, `is_no_sale` and the `DELIVERY_MARKS`, where columns show them."""
    found = {
        "is_test_order": [is_filled(name) for name in cells.present("is_test")],
        "is_marked_delivery": [is_filled(name) for name in cells.present("subscription_id")],
    }
    for name in cells.present("source", "tags", "line_type"):
        patterns = {
            "test": status_pattern(cells.settings.test_marks),
            "subscription": status_pattern(cells.settings.subscription_marks),
            # As a payment method, a transfer is a sale.
            "no_sale": status_pattern(cells.settings.non_sale_marks if name == "line_type" else []),
        }
        meanings = {"test": "is_test_order", "no_sale": "is_no_sale"}
        if name != "tags":
            meanings["subscription"] = "is_marked_delivery"
        elif not cells.present("is_subscription", "subscription_id"):  # These know each line.
            meanings["subscription"] = "has_delivery_tag"
        cells.spell_out(name, statement("reading/marks"), patterns)
        cells.settle(name, "mark", lambda cell: "null::varchar")
        column = cells.expressions.pop(name)
        for (mark,) in cells.fetch(f"select distinct mark from spelled_{name} order by mark"):
            if mark in meanings:
                found.setdefault(meanings[mark], []).append(f"({column}) = '{mark}'")
    for name, conditions in found.items():
        if conditions:
            cells.expressions[name] = f"({' or '.join(conditions)}) is true"
