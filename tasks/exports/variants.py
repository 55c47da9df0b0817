"""Shopify's variant ids, which its product CSV lacks, from the JSON that a store gives out."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from ..errors import InputError

VARIANT = "gid://shopify/ProductVariant/"
VARIANT_NUMBER = rf"^(?:{VARIANT})?([0-9]+)$"


def read_variants(source: Path) -> pl.DataFrame:
    """Return one row for each `sku`, with the `numbers` of its Shopify variants.

    It takes every object with an `id` and a `sku`, so the storefront's products.json, an answer of
    the Admin API and a bulk operation's JSON Lines all do.
    """
    files = sorted(source.glob("*.json*")) if source.is_dir() else [source]
    pairs = [pair for file in files for pair in _pairs(_documents(file))]
    if not pairs:
        raise InputError(
            f"{source} has no Shopify variant with an id and a sku. Save your store's "
            "/products.json?limit=250 there."
        )
    found = pl.DataFrame(pairs, schema=["sku", "numbers"], orient="row")
    return found.group_by("sku").agg(pl.col("numbers").unique())


def _documents(file: Path) -> list[Any]:
    try:
        text = file.read_text("utf-8-sig")
        try:
            return [json.loads(text)]
        except ValueError:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except OSError as error:
        raise InputError(f"Cannot read the variants in {file}: {error.strerror}.") from None
    except ValueError:
        raise InputError(
            f"{file} is not JSON. Ids from a table go in the product file's column variant_id."
        ) from None


def _pairs(value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        number = re.match(VARIANT_NUMBER, str(value.get("id")))
        if number and value.get("sku"):
            yield str(value["sku"]).strip(), number[1]
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _pairs(each)
