"""Every order file that the settings name, parsed or taken from the cache."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import InputError, RunError
from ...settings import Settings
from ..cells import reasons
from ..cells.typed import Question
from ..files.formats import fetch, guarded
from ..files.sources import Source, find_sources
from ..headers.mapping import Mapper, elsewhere
from ..headers.vocabulary import ORDERS
from .cache import Cache, cache_key
from .order_file import OrderFile, parse_orders


@dataclass(frozen=True)
class ParsedFiles:
    """All order files, with their digests and warnings."""

    files: list[OrderFile]
    digests: dict[str, str]
    warnings: list[str]


def parse_all(settings: Settings, folder: Path, cache_dir: Path | None) -> ParsedFiles:
    """Parse every order file. What one file leaves open, others with its headers may settle."""
    if not settings.orders:
        raise InputError("No order files were given. Name them, or set `orders` in subplan.toml.")
    others = settings.record_files
    own_folders = [str(each) for each in (folder.parent, cache_dir) if each]
    sources, warnings = find_sources(settings.orders, [*filter(None, others), *own_folders])
    parser = _Parser(settings, folder, Cache(cache_dir))
    parsed: dict[Source, OrderFile] = {}
    undecided: dict[Source, list[str]] = {}
    for source in sources:
        try:
            parsed[source] = parser.parse(source)
            if parsed[source].assumed:
                undecided[source] = parsed[source].headers
        except Question as question:
            undecided[source] = question.headers
    # A day's export may not show whether 03/04 is in March, but the other days' exports do.
    decided = [file for source, file in parsed.items() if source not in undecided]
    for source, headers in undecided.items():
        hints = _agreed([file.found for file in decided if file.headers == headers])
        if source not in parsed or not parsed[source].assumed.items() <= hints.items():
            parsed[source] = parser.parse(source, hints)
    parser.cache.keep_only(parser.keys)

    files, first_with = [], {}
    for source in sorted(sources, key=lambda source: source.label):
        file = parsed[source]
        original = first_with.setdefault((parser.digests[source.label], source.part), file)
        if original is not file:
            warnings.append(f"{file.label} is identical to {original.label} and counts once.")
            file = _as_copy(file)
        files.append(file)
        warnings += file.warnings
    # Of many files with the same doubt, the latest speaks for all.
    warnings += {key: doubt for file in files for key, doubt in file.doubts.items()}.values()
    _check_mappings(files, settings)
    return ParsedFiles(files, dict(sorted(parser.digests.items())), warnings)


class _Parser:
    def __init__(self, settings: Settings, folder: Path, cache: Cache) -> None:
        self._settings, self._folder, self.cache = settings, folder, cache
        self._fetched: dict[Source, tuple[Source, Path]] = {}
        self.digests: dict[str, str] = {}
        self.keys: set[str] = set()

    def parse(self, source: Source, hints: dict[str, str] | None = None) -> OrderFile:
        """With `hints`, even empty ones, the cache is not asked."""
        with guarded(source.label):
            version = _version(source)
            if source not in self._fetched:
                folder = self._folder / str(len(self._fetched))
                folder.mkdir()
                local, self.digests[source.label] = fetch(source, self._settings, folder)
                self._fetched[source] = local, folder
            local, folder = self._fetched[source]
            key = cache_key(local, self.digests[source.label], self._settings)
            self.keys.add(key)
            if hints is None and (cached := self.cache.get(key, local, folder)):
                return cached
            folder /= "parsed"
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            parsed = parse_orders(local, self._settings, folder, hints or {})
            for leftover in folder.iterdir():
                if leftover != parsed.parquet and leftover.is_file():
                    leftover.unlink()
            if _version(source) != version:
                raise RunError(f"{source.label} changed while it was read. Run again.")
        self.cache.put(key, parsed)
        return parsed


def _version(source: Source) -> tuple[int, int] | None:
    status = source.path and source.path.stat()
    return status and (status.st_size, status.st_mtime_ns)


def _agreed(findings: list[dict[str, str]]) -> dict[str, str]:
    answers = {answer for found in findings for answer in found.items()}
    return {
        question: answer
        for question, answer in answers
        if sum(question == other for other, _ in answers) == 1
    }


def _as_copy(file: OrderFile) -> OrderFile:
    return replace(
        file,
        lines=f"select * replace ('{reasons.DUPLICATE}' as reason, false as is_usable) "
        f"from ({file.lines})",
        tallies=[tally._replace(reason=reasons.DUPLICATE) for tally in file.tallies],
        examples=[],
        warnings=[],
    )


def _check_mappings(files: list[OrderFile], settings: Settings) -> None:
    """`columns.*` serves all files, so a header is missing only if no file can have it."""
    names = {*ORDERS.columns, *ORDERS.further} - elsewhere(settings)
    headers = list(dict.fromkeys(header for file in files for header in file.headers))
    Mapper(ORDERS, settings).check_given(names, files[0].label, headers)
