"""Containers, encodings and untidy text."""

import gzip
import io
import json
import os
import pickle
import socket
import zipfile
from datetime import datetime

import duckdb
import openpyxl
import polars as pl
import pytest
from support import require

from subplan.tasks.errors import InputError, RunError
from subplan.tasks.reading.files import limits
from subplan.tasks.store.database import connect

HEADER = "customer_id,sku,ordered_at,quantity\n"


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def typed(text):
    types = {"customer_id": pl.String, "sku": pl.String, "ordered_at": pl.Datetime}
    return pl.read_csv(text.encode(), schema_overrides=types)


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


FORMS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(orders_csv=text, README_txt="Exported at night"),
    "parquet": lambda text: parquet(typed(text)),
    "json lines": lambda text: "\ufeff" + typed(text).write_ndjson().replace("\n", "\r\n\r\n"),
    "workbook": lambda text: workbook(
        Notes=[["Exported at night"]],
        Lines=[[], ["Title"], typed(text).columns, *typed(text).rows()],
    ),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "one stray byte": lambda text: text.encode().replace("Ä".encode(), b"\xc4", 1),
    "decomposed accents": lambda text: text.replace("Ä", "A\u0308", 3),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 50),
    "bars and spaces": lambda text: text.replace(",", " | "),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "trailing separator": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "export details": lambda text: 'Customer,all\nDate,"1 Feb, 2025"\n\n' + text,
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_does_not_change_the_lines(read, write, clean, clean_lines, form):
    assert read(write(FORMS[form](clean), "export.dat")).lines.equals(clean_lines)


def test_other_code_pages_are_a_question(read, write):
    path = write((HEADER + "c,Молоко,2025-01-02,1\n").encode("cp1251"))
    with pytest.raises(InputError, match="--set encoding="):
        read(path)
    assert read(path, encoding="windows-1251")["sku"] == ["Молоко"]


@pytest.mark.parametrize("ragged", ["", "c,short\n"], ids=["regular", "ragged"])
def test_rejected_rows_have_the_line_that_an_editor_shows(read, write, ragged):
    text = f'Title\n\n{HEADER}"c\nd",a,2025-01-02,1\n\nc,a,soon,1\n{HEADER},,,\nTotal,,,2\n{ragged}'
    result = read(write(text), max_unreadable_share=0.5)
    expected = {7: "unreadable ordered_at", 8: "repeated header", 9: "empty row", 10: "totals row"}
    assert result.reasons == expected | ({11: "malformed row"} if ragged else {})
    assert result["customer_id"] == ["c\nd"]


def test_an_unclosed_quote_costs_one_line(read, write):
    rows = [
        'c,"a,2025-01-02,1',
        'c,12" pizza,2025-01-02,1',
        "c,b,2025-01-02,1,5",
        'c,"d",2025-01-02,1',
    ]
    result = read(write(HEADER + "\n".join(rows)), max_unreadable_share=0.5)
    assert result["sku"] == ['12" pizza', "d"]
    assert result.reasons == {2: "malformed row", 4: "malformed row"}


def test_nothing_is_typed_from_the_first_rows(read, write):
    result = read(write(HEADER + "1,123,01/02/2025,1\n" * 30_000 + "01,00123,01/13/2025,0.4\n"))
    assert result.lines.row(0)[:2] == ("00123", "01")
    assert (result["quantity"][0], result.days[1]) == (0.4, "2025-01-02")


def test_json_lines_with_late_keys_and_broken_lines(read, write):
    row = {"customer_id": 7, "sku": "a", "ordered_at": "2025-01-02"}
    text = f"{json.dumps(row)}\n\n{{broken\n{json.dumps(row | {'unit_price': 1.234})}\n"
    result = read(write(text, "orders.jsonl"), max_unreadable_share=0.5)
    assert (result["revenue"], result.reasons) == ([1.234, None], {3: "malformed row"})


def test_workbook_numbers_rows_and_sheets(read, write):
    rows = [[], HEADER.strip().split(","), [17850, 4006381333931, datetime(2025, 1, 2, 23), 0.5]]
    path = write(workbook(Jan=[*rows, [1, "a", "2025-01-03", 0]], Copy=rows), "orders.xlsx")
    with pytest.raises(InputError, match=r"several sheets.*orders\.xlsx#Jan"):
        read(path)
    result = read(f"{path}#Jan")
    assert result.lines.row(0)[:4] == ("4006381333931", "17850", datetime(2025, 1, 2).date(), 0.5)
    assert result.reasons == {4: "quantity is zero"}


def test_typed_parquet_is_read_in_place(read, write, tmp_path):
    frame = pl.DataFrame(
        {
            "household_id": [1, None, 1, 1, 1],
            "product_id": [5, 6, 7, 8, 9],
            "date": [datetime(2025, 1, 2)] * 4 + [datetime(1900, 1, 1)],
            "quantity": [1, 2, 0, 1, 1],
            "sales_value": [1.0, float("nan"), 1.0, float("inf"), 1.0],
        }
    )
    path = write(parquet(frame), "orders.parquet")
    result = read(path, max_unreadable_share=0.5)

    assert result.lines.select("sku", "customer_id", "revenue").rows() == [
        ("5", "1", 1.0),
        ("6", None, None),
    ]
    assert list(result.reasons.values()) == [
        "quantity is zero",
        "unreadable line_total",
        "unreadable ordered_at",
    ]
    assert all(file.samefile(path) for file in (tmp_path / "work").rglob("*") if file.is_file())
    path.unlink()
    with connect() as connection:
        pickle.loads(pickle.dumps(result.orders)).attach(connection)
        assert connection.sql("select count(*) from order_lines").fetchall() == [(2,)]


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Australia/Lord_Howe"])
def test_instants_fall_on_the_days_that_polars_gives(read, write, zone):
    times = pl.datetime_range(
        datetime(2024, 1, 1), datetime(2025, 1, 1), "17m", time_zone="UTC", eager=True
    )
    # Nanoseconds, as pandas writes them.
    frame = pl.DataFrame({"ordered_at": times.dt.cast_time_unit("ns")})
    frame = frame.with_columns(customer_id=1, sku=1)
    result = read(write(parquet(frame)), timezone=zone)
    assert result["day"] == times.dt.convert_time_zone(zone).dt.date().to_list()


def test_parquet_files_keep_their_own_types_and_lines(read, write):
    def part(name, quantities, **more):
        frame = pl.DataFrame({"quantity": quantities})
        day = datetime(2025, 1, ord(name) - 96)
        return write(parquet(frame.with_columns(customer_id=1, sku=1, date=day, **more)), name)

    files = part("a", [1, 0]), part("b", [0, 2]), part("c", [0.5, 0.0])
    result = read(*files, part("d", [3, 0], file_row_number=7))
    assert result["quantity"] == [1, 2, 0.5, 3]
    places = [(file[-1], line) for file, line, _ in result.rejected]
    assert places == [("a", 2), ("b", 1), ("c", 2), ("d", 2)]


def test_a_list_of_skus_is_not_a_sku(read, write):
    frame = pl.DataFrame({"customer_id": [1], "sku": [[1, 2]], "date": ["2025-01-02"]})
    with pytest.raises(InputError, match="one row per line"):
        read(write(parquet(frame)))


def test_a_table_in_a_duckdb_file(read, write, clean, clean_lines, tmp_path):
    path = tmp_path / "shop's.duckdb"
    with duckdb.connect(path) as connection:
        connection.register("frame", typed(clean))
        connection.execute('create table "order ""lines" as from frame; create table other (a int)')
    with pytest.raises(InputError, match='It has: order "lines, other'):
        read(path)
    before = read(f'{path}#order "lines')
    assert before.lines.equals(clean_lines)

    with duckdb.connect(path) as connection:
        connection.execute('update "order ""lines" set quantity = 9 where order_id = 1001')
    assert read(f'{path}#order "lines').orders.digests != before.orders.digests


def test_folders_and_globs_take_order_files_only(read, write):
    write(HEADER + "c,a,2025-01-02,1\n", "2025/jan.csv")
    write(HEADER, "2025/no sales.csv")
    write(gzip.compress(b"Kunde;Artikel;Datum\nc;b;03.02.2025\n"), "feb.csv.gz")
    products = write("sku,price\na,1\n", "products.csv")
    for clutter in "~$jan.xlsx", ".hidden/a.csv", "README.txt", "logo.png":
        write("?", clutter)

    result = read(products.parent, products.parent / "feb.csv.gz", products=str(products))
    assert (result["sku"], len(result.orders.digests)) == (["a", "b"], 3)
    assert "logo.png" in result.warnings
    assert read(products.parent / "**" / "j*.csv")["sku"] == ["a"]
    with pytest.raises(InputError, match="no file or folder"):
        read(products.parent / "*.tsv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (HEADER, "history is empty.*no rows"),
        (gzip.compress(HEADER.encode() * 99)[:-9], "cut short"),
        (zipped(a_csv=HEADER)[:-9], "cut short"),
        (zipped(a_zip=zipped(a_csv=HEADER)), "archive in an archive"),
        (b"PAR1 and no more", "Cannot read"),
        (b"\xd0\xcf\x11\xe0 locked", "not a workbook"),
        (bytes(range(256)), "not a table"),
        ('[{"sku": 1}]', "JSON Lines"),
        (HEADER + "x" * (limits.LINE_BYTES + 1), "line of more than"),
        (HEADER.strip() + ",x" * limits.COLUMNS, "limit is 2,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_is_named(read, write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a_csv=content)])
def test_archives_that_unpack_too_far_are_refused(read, write, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES_ALWAYS_ALLOWED", 1_000_000)
    with pytest.raises(InputError, match="200 times its size"):
        read(write(pack(b"\n" * 5_000_000)))


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(read, write):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(content)
    with pytest.raises(InputError, match="limits for a workbook"):
        read(write(content.getvalue()))


def test_a_database_address_is_refused_without_its_password(read):
    with pytest.raises(InputError, match="PGPASSWORD") as error:
        read("postgresql://shop:hunter2@127.0.0.1/shop")
    assert "hunter2" not in str(error.value)


@pytest.fixture
def postgres():
    require(os.environ.get("SUBPLAN_TEST_POSTGRES"), "PostgreSQL: run under .ci/postgres")
    return pytest.importorskip("psycopg")


def test_a_postgres_query(read, postgres, clean, clean_lines, tmp_path):
    with postgres.connect() as connection:
        connection.execute(
            "drop table if exists lines; create table lines (order_id int, customer_id text,"
            "ordered_at timestamptz, sku text, quantity int, unit_price numeric);"
            "set timezone = 'America/New_York'"
        )
        with connection.cursor().copy("copy lines from stdin (format csv, header)") as copy:
            copy.write(clean.encode())

    query = "postgres:select * from lines where sku like '%';"
    result = read(query, timezone="America/New_York", cache=tmp_path / "cache")
    assert result.lines.equals(clean_lines)
    kept = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    assert os.environ["PGPASSWORD"].encode() not in b"".join([*kept, pickle.dumps(result.orders)])
    with pytest.raises(InputError, match="read-only"):
        read("postgres:delete from lines returning *")
    with pytest.raises(InputError, match='"nothing" does not exist'):
        read("postgres:select * from nothing")


def test_postgres_numbers_are_not_parsed_again(read, postgres):
    query = "postgres:select 'c' customer_id, date '2025-01-02' ordered_at, 'a' sku,"
    lines = read(f"{query} 1.625 quantity, '1.200' line_total -- text", decimal_separator=",")
    assert (lines["quantity"], lines["revenue"]) == ([1.625], [1200])


def test_a_locked_table_is_not_waited_for_without_end(read, postgres, monkeypatch):
    query = "postgres:select 'c' customer_id, '2025-01-02' date,current_setting('lock_timeout') sku"
    assert read(query)["sku"] == ["30s"]
    monkeypatch.setenv("PGOPTIONS", "-c lock_timeout=50ms")
    with postgres.connect() as connection:
        connection.execute("create table if not exists migrating (sku text)")
        connection.commit()
        connection.execute("lock table migrating")
        with pytest.raises(RunError, match="has locked"):
            read("postgres:select * from migrating")


def test_a_wrong_password_is_bad_input_and_a_dead_server_is_not(read, postgres, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "hunter2")
    with pytest.raises(InputError, match="password authentication failed") as error:
        read("postgres:select 1")
    assert "hunter2" not in str(error.value)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PGPORT", str(closed.getsockname()[1]))
        with pytest.raises(RunError, match="PGHOST"):
            read("postgres:select 1")
