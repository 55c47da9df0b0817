"""In the optional files too, a column that may change the meaning is applied, or named."""

from ...input_files import STATE, UNIT, InputFile
from ..cells.statuses import status_pattern
from ..cells.typed import SINGLE_UNITS
from .column_sample import Column, ColumnSample
from .demand import QUANTITY

# What a column may hold, and the words of its header. These matter even in one value.
_ALWAYS = {
    "a pause": r"paus|suspen|skip|\bhold\b|holiday|vacation|urlaub|resum|snooz",
    "the next date": r"\b(next|nachste|prochain|proxim|prossim|volgende)(?!.*(index|count|id)$)",
    "a further rhythm": r"(deliveries|times) (per|a) (week|month)"
    r"|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?$",
    "a unit": UNIT,
    "a second quantity": QUANTITY,
}
_IF_IT_VARIES = {
    "a version": r"version|revision|supersed|\b(current|latest)$|valid (from|to|until)|effective",
    "a state": rf"{STATE}|\b(a[ck]tive?|enabled|approved|posted|confirmed|draft|final|test)\b"
    r"|cancel|\bvoid|storn|deleted|revers|bounce",
    "a kind of discount": r"(discount|value) (type|kind)|rabattart",
    "a reason": r"reason|grund\b|\bmoti(f|vo)|\bcaus[ea]|\breden\b|movement",
}
# These are about the stock, the tax, the address or the parcel, or say why something ended.
_ABOUT_STOCK = r"(stock|inventory|bestand)(?!.*(reason|grund))|"
_BESIDE_THE_POINT = r"on hand|available|\btax|steuer"
_BESIDE_THE_POINT += r"|\bship|bill(ing)? st|addr|weight|gewicht|dimension|marketing|\bm(in|ax)"
_BESIDE_THE_POINT += "|(cancel|churn).*reason"


def infer_record_columns(file: InputFile, sample: ColumnSample) -> None:
    """Apply the further columns that the declaration knows by their `sign`, and doubt the rest."""
    # Where the rows are stock or leave it, its state and unit are theirs.
    is_stock = "quantity" in file.required
    beside = rf"(?!.*({STATE}|{UNIT}))^.*" * is_stock + _ABOUT_STOCK + _BESIDE_THE_POINT
    for name, declared in file.further.items():
        for column in sample.unused(declared.sign, beside) if declared.effect else ():
            sample.apply(column, declared.effect, name)
    named = set()
    for column in sample.unused(but="name|descr|bezeichnung") if "reason" in file.further else ():
        if column.fits(status_pattern(sample.settings.non_waste_marks)).any():
            named.add(column)
            finding = "it shows rows that may be no waste, and that count."
            sample.suggest(column, finding, "they are none (see `non_waste_marks`)", "reason")
    for name, declared in file.columns.items():
        if declared.sign and name not in sample and not sample.declined(name):
            for column in sample.unused(declared.sign, "code|class|compare"):
                if column.values.str.contains(r"\d").any():
                    named.add(column)
                    sample.mapping.doubts[column.header] = (
                        f"{sample.label}: the column {column.header!r} is not used. If it holds "
                        f"{name}, name it with columns.{name}."
                    )
    for holds, sign in (_ALWAYS | _IF_IT_VARIES).items():
        for column in sample.unused(sign, beside):
            if column not in named and _matters(sample, column, holds):
                named.add(column)
                finding = f"it looks like {holds}, but each row counts as it stands."
                if holds == "a second quantity" and "quantity" in file.columns:
                    sample.suggest(column, finding, "it is the one that counts", "quantity")
                else:
                    sample.doubt(column, finding, "Export only what counts, in the orders' units.")


def _matters(sample: ColumnSample, column: Column, holds: str) -> bool:
    if holds in _IF_IT_VARIES:
        # A product's state may stand on its first row only.
        cells = column.values if column.says(STATE) else column.text
        return cells.str.to_lowercase().n_unique() > 1
    if holds == "a second quantity":
        first = sample["quantity"].amounts if "quantity" in sample else 1
        return bool(((column.amounts > 0) & (column.amounts != first)).any())
    return (column.is_set & ~column.fits(SINGLE_UNITS)).any()
