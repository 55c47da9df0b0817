"""Text files of any encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from . import limits
from .sources import CHUNK_BYTES, first_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÿ€£¥¢§©®™°²´µ·½¼¾×ºª«»–—‘’‚“”„…•\xa0\xad")
_STRAY_BYTES = "subplan-stray-bytes"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


@dataclass(frozen=True)
class Text:
    """A text file that is known to be UTF-8."""

    path: Path
    """The text in UTF-8: the file itself if it was so already."""
    encoding: str
    lines: int
    """Up to the last line that is not empty."""
    warnings: list[str]


def chunks(path: Path) -> Iterator[bytes]:
    """Yield the file's bytes, a megabyte at a time."""
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def as_utf8(label: str, path: Path, given: str | None, folder: Path) -> Text:
    """Detect the file's encoding, and copy it into `folder` as UTF-8 if it has another."""
    start = first_bytes(path, 4096)
    encoding = _wide_encoding(start)
    if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(
            f"{label} is not a table in a format that can be read. Save it as CSV, xlsx, Parquet "
            "or JSON Lines; gzip and zip are fine."
        )
    if encoding is None:
        try:
            return Text(path, "utf-8", _count_lines(label, path), [])
        except UnicodeDecodeError:
            encoding = given or _legacy_encoding(label, path)
    mixed = encoding == "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)(_STRAY_BYTES if mixed else "strict")
    target = folder / "utf8"
    try:
        with target.open("wb") as file:
            file.writelines(decoder.decode(chunk).encode() for chunk in chunks(path))
            file.write(decoder.decode(b"", final=True).encode())
    except UnicodeError:
        raise InputError(
            f"{label} is not valid {encoding} throughout. Save it as UTF-8, or set `encoding`."
        ) from None
    warning = f"{label} is UTF-8 with stray bytes, which were read as Windows-1252."
    return Text(target, encoding, _count_lines(label, target), [warning] if mixed else [])


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return encoding
    return None


def _count_lines(label: str, path: Path) -> int:
    """Also proves that the file is UTF-8 and that no line is endless."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    breaks = trailing = line_bytes = 0
    for chunk in chunks(path):
        if not chunk.isascii() or decoder.getstate()[0]:
            decoder.decode(chunk)
        mark = b"\n" if b"\n" in chunk else b"\r"
        first = chunk.find(mark)
        line_bytes += len(chunk) if first < 0 else first
        if line_bytes > limits.LINE_BYTES:
            raise limits.line_too_long(label)
        if first >= 0:
            line_bytes = len(chunk) - chunk.rfind(mark)
        breaks += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        content = len(chunk.rstrip(b"\r\n"))
        trailing = chunk.count(b"\n", content) + (0 if content else trailing)
    decoder.decode(b"", final=True)
    return breaks - trailing + 1


def _legacy_encoding(label: str, path: Path) -> str:
    """Code pages look alike to a program, so only Western text is read without asking."""
    sample = b""
    for chunk in chunks(path):
        if not chunk.isascii():
            sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii())
        if len(sample) > CHUNK_BYTES:
            break
    as_unicode = sample.decode("utf-8", "replace")
    broken = as_unicode.count("\ufffd")
    whole = len(re.findall("[^\x00-\x7f\ufffd]", as_unicode))
    # Two exports joined end to end; other code pages form UTF-8 letters only by chance.
    western_whole = sum(map(as_unicode.lower().count, _WESTERN))
    if whole > 3 * broken or western_whole > 0.9 * whole > 0:
        return "utf-8"
    runs = re.findall("[^\x00-\x7f]+", sample.decode("cp1252", "replace").lower())
    if sum(len(run) <= 3 and set(run) <= _WESTERN for run in runs) >= 0.95 * len(runs):
        return "cp1252"

    from charset_normalizer import from_bytes

    guess = from_bytes(sample[:100_000]).best()
    raise InputError(
        f"{label} is neither Unicode nor Windows-1252 text. Save it as UTF-8, or name its encoding"
        + (f": perhaps --set encoding={guess.encoding}." if guess else " with --set encoding=NAME.")
    )
