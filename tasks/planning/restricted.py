"""Find products by their names, categories and SKUs."""

import polars as pl

from ..reading.cells.statuses import any_of
from ..reading.headers.vocabulary import unaccented

_GAP = r"[\W_]+"


def is_among(patterns: list[str]) -> pl.Expr:
    """Say whether a product's name, category or SKU fits a pattern, and no exception to them.

    Letter case, accents and punctuation do not count. A text is also tried with a space at each
    end, so that `* gin *` finds "Gin" and "Dry gin", but not "Ginger".
    """
    plain = [unaccented(each.strip()) for each in patterns if each.strip(" !")]
    wanted = any_of([each for each in plain if not each.startswith("!")], _GAP)
    spared = any_of([each[1:] for each in plain if each.startswith("!")], _GAP)
    words = pl.col("name", "category", "sku").cast(pl.String).str.normalize("NFD")
    words = words.str.replace_all(r"\p{M}", "").str.replace_all(_GAP, " ").str.strip_chars()
    padded = " " + words + " "
    fits, is_spared = (
        padded.name.keep().str.contains(f"^ ?({each}) ?$") for each in (wanted, spared)
    )
    return pl.any_horizontal((fits & ~is_spared).fill_null(False))
