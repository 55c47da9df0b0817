"""Writing Polars frames so that a full disk says so."""

from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl


def write_parquet(frame: pl.DataFrame, file: Path, **options: Any) -> None:
    """Write through Python, since Polars may report a full disk as a "thrift transport error"."""
    encoded = BytesIO()
    frame.write_parquet(encoded, **options)
    file.write_bytes(encoded.getbuffer())
