"""The result follows from the files given, with or without the cache."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.reading.orders import parsing
from subplan.tasks.reading.orders.cache import source_digest
from subplan.tasks.store.database import connect

HEADER = "customer_id,sku,ordered_at\n"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that were parsed."""
    names, parse = [], parsing.parse_orders

    def noting(source, *arguments):
        names.append(source.label.rpartition("/")[2])
        return parse(source, *arguments)

    monkeypatch.setattr(parsing, "parse_orders", noting)
    return names


def test_a_cached_run_equals_a_cold_one(read, write, inputs, cache, parsed):
    parquet = write(b"", "typed.parquet")
    with connect() as connection:
        connection.sql("select 1 customer_id, 2 sku, date '2025-01-02' ordered_at").write_parquet(
            str(parquet)
        )
    files = [inputs / "returns.csv", inputs / "shopify.csv", parquet]
    cold, first = read(*files), read(*files, cache=cache)
    parsed.clear()
    warm = read(*files, cache=cache)

    assert parsed == []
    for other in first, warm:
        assert other.lines.equals(cold.lines)
        assert (other.rejected, other.names) == (cold.rejected, cold.names)
        assert replace(other.orders, files=cold.orders.files, _lines=cold.orders._lines) == (
            cold.orders
        )


def test_new_changed_and_removed_files_are_noticed(read, write, cache, parsed):
    files = {sku: write(f"{HEADER}c,{sku},2025-01-02\n", f"{sku}.csv") for sku in "abc"}
    shop = files["a"].parent
    earlier = read(shop, cache=cache)
    before = files["b"].stat()
    write(f"{HEADER}c,x,2025-01-02\n", "b.csv")
    os.utime(files["b"], ns=(before.st_atime_ns, before.st_mtime_ns))
    files["c"].unlink()
    write(f"{HEADER}c,d,2025-01-02\n", "d.csv")
    parsed.clear()

    assert read(shop, cache=cache)["sku"] == ["a", "d", "x"]
    assert parsed == ["b.csv", "d.csv"]
    assert len(list(cache.rglob("*.parquet"))) == 3
    with connect() as connection:  # A run that is still going keeps what was pruned.
        earlier.orders.attach(connection)
        assert connection.sql("select max(sku) from order_lines").fetchall() == [("c",)]


def test_only_settings_that_affect_parsing_parse_again(read, write, cache, parsed):
    path = write(f"{HEADER}c,a,2025-01-02T23:30:00Z\n")
    assert read(path, cache=cache).days == ["2025-01-02"]
    read(path, cache=cache, popularity=0.1, as_of="2025-02-01")
    assert len(parsed) == 1
    assert read(path, cache=cache, timezone="Europe/Berlin").days == ["2025-01-03"]


def test_a_file_is_settled_by_its_neighbours_only_while_they_are_there(read, write, cache, parsed):
    shop = write(f"{HEADER}c,a,03/04/2025\n", "a.csv").parent
    neighbour = write(f"{HEADER}c,b,13/04/2025\n", "b.csv")
    assert read(shop, cache=cache).days[0] == "2025-04-03"
    parsed.clear()
    assert (read(shop, cache=cache).days[0], parsed) == ("2025-04-03", [])
    write(f"{HEADER}c,b,04/13/2025\n", "b.csv")
    assert read(shop, cache=cache).days[0] == "2025-03-04"
    neighbour.unlink()
    write("Kunde,Artikel,Datum\nc,b,13/04/2025\n", "other layout.csv")
    with pytest.raises(InputError, match="ambiguous"):
        read(shop, cache=cache)


@pytest.mark.parametrize("suffix", ["entry", "parquet"])
def test_a_half_written_entry_is_parsed_again(read, inputs, clean_lines, cache, suffix):
    read(inputs / "clean.csv", cache=cache)
    [file] = cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:-20])
    assert read(inputs / "clean.csv", cache=cache).lines.equals(clean_lines)


def test_an_unusable_cache_is_done_without(read, write, inputs, clean_lines):
    assert read(inputs / "clean.csv", cache=write("a file")).lines.equals(clean_lines)


def test_runs_that_prune_each_other_stay_right(read, write, cache):
    files = [write(f"{HEADER}c,{sku},2025-01-02\n", f"{sku}.csv") for sku in "ab"]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda file: read(file, cache=cache)["sku"], files * 4)
    assert list(results) == [["a"], ["b"]] * 4


def test_a_change_in_any_folder_of_the_reader_changes_its_version(tmp_path):
    (file := tmp_path / "cells" / "dates.py").parent.mkdir()
    file.write_text("old")
    before = source_digest(tmp_path)
    (tmp_path / "__pycache__").mkdir()
    assert source_digest(tmp_path) == before
    file.write_text("new")
    assert source_digest(tmp_path) != before
