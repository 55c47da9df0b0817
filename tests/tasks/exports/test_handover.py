"""The exports that every run writes."""

import polars as pl
import pytest
from support import summary_of

from subplan.tasks.errors import InputError, RunError
from subplan.tasks.exports.handover import due_exports
from subplan.tasks.ingest.pilots import scratch_copy
from subplan.tasks.publishing.exports import check_exports, write_exports
from subplan.tasks.settings.loading import validate


def entries(*exports):
    return validate({"exports": exports}).exports


@pytest.mark.parametrize(
    ("entry", "refusal"),
    [
        ({"to": "plan.txt"}, "format cannot be told"),
        ({"to": "a.json", "table": "mailing"}, "not to customers"),
        ({"to": "a.csv", "table": "mail"}, "Entry 4 of .*table = 'mail'.*'mailing'"),
        ({"to": "a.csv", "tabel": "plan"}, "Unknown key 'tabel'"),
        ({"table": "plan"}, "It needs `to`"),
        ("a.csv", "An entry has the keys to, table"),
        ({"to": "a.csv", "variants": "v.json"}, "Only the format shopify"),
        ({"to": "a.json", "variants": "v.json"}, "Cannot read the variants"),
        ({"to": "subplan.toml", "format": "csv"}, "is not a CSV file"),
        ({"to": "subplan.toml/a.csv"}, "is a file, not a folder"),
        ({"to": ".", "format": "csv"}, "is a folder"),
        ({"to": "subplan.duckdb", "format": "csv"}, "has that name"),
        ({"to": "subplan.html", "format": "csv"}, "has that name"),
        ({"to": "new/../first.csv"}, "has that name"),
        ({"to": "products.xlsx"}, "read it as input"),
        ({"to": "orders/a.csv"}, "read it as input"),
        ({"to": "sales-plan.csv"}, "read it as input"),
        ({"to": "old/2024/a.csv"}, "read it as input"),
    ],
)
def test_a_bad_entry_is_refused(tmp_path, monkeypatch, entry, refusal):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "subplan.toml").write_text("popularity = 0.4")
    inputs = {"orders": ["orders", "sales-*.csv", "old/**/*.csv"], "products": "products.xlsx#All"}
    good = [{"to": "first.csv"}, {"to": "sales-out/a.csv"}, {"to": "old/plan.xlsx"}]

    check_exports(entries(*good), validate(inputs))
    with pytest.raises(InputError, match=refusal):
        check_exports(entries(*good, entry), validate(inputs))
    assert [file.name for file in tmp_path.iterdir()] == ["subplan.toml"]


def test_scenarios_and_previews_hand_nothing_over(tmp_path):
    exports = [{"to": tmp_path / "a.csv"}]
    for work_dir in None, tmp_path / "work":
        shop = validate({"out": tmp_path / "a.duckdb", "exports": exports, "work_dir": work_dir})
        with scratch_copy(shop) as preview:
            assert due_exports(shop) and not due_exports(preview)
    assert not due_exports(validate({"out": "a.scenario-b.duckdb", "exports": exports}))


def test_a_failure_is_loud_and_holds_up_no_other_export(shop, tmp_path):
    first, second = tmp_path / "plans.json", tmp_path / "plan.csv"
    summary = summary_of(shop.out)
    done = write_exports(summary, entries({"to": first}))
    old = first.read_bytes()
    assert f"selling plan groups to {first}" in done.inputs[-1]
    assert "no variant id for 1 SKU" in done.warnings[-1]

    failing = {"to": first, "variants": tmp_path / "gone.json"}
    with pytest.raises(RunError, match=r"plans\.json failed, and was left as it was.*is published"):
        write_exports(summary, entries(failing, {"to": second, "table": "plan"}))
    assert first.read_bytes() == old and pl.read_csv(second).height == 6
    assert set(tmp_path.iterdir()) == {first, second} | set(tmp_path.glob(".*.source"))


def test_an_empty_export_withdraws_yesterdays_offers_and_says_why(shop, offerless_out, tmp_path):
    mailing = entries({"to": tmp_path / "mailing.csv", "table": "mailing"})
    write_exports(summary_of(shop.out), mailing)
    done = write_exports(summary_of(offerless_out), mailing)
    assert pl.read_csv(tmp_path / "mailing.csv").is_empty()
    assert "is empty. The plan has no offers" in done.warnings[-1]
