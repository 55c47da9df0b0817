"""The server's two guards, around an app that takes anything."""

import asyncio
from base64 import b64encode
from uuid import uuid4

import httpx
import pytest
from starlette.responses import Response

from subplan.flows.running import report_copies
from subplan.flows.serving.own_origin import OwnOriginOnly
from subplan.flows.serving.reports import WithReports

PREFECT = Response("prefect", 201)
OTHER = "http://localhost:8000"


def ask(app, path="/api/flows/", method="GET", **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost:4200")
    return asyncio.run(client.request(method, path, headers=named))


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {}, 201),  # The command line and workers.
        ("POST", {"origin": "http://localhost:4200"}, 201),
        ("POST", {"origin": "http://localhost:9", "host": "localhost:9"}, 201),  # A tunnel.
        ("POST", {"origin": "https://a.example", "sec_fetch_site": "same-origin"}, 201),
        ("POST", {"origin": "https://a.example", "x_forwarded_host": "a.example"}, 201),
        ("POST", {"origin": "https://proxy.example"}, 201),
        ("GET", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"}, 201),  # A link.
        ("POST", {"origin": OTHER}, 403),
        ("GET", {"origin": OTHER}, 403),
        ("OPTIONS", {"origin": OTHER}, 403),
        ("POST", {"origin": "null"}, 403),
        ("POST", {"origin": "https://proxy.example.other.example"}, 403),
        ("POST", {"sec_fetch_site": "same-site", "sec_fetch_dest": "document"}, 403),  # A form.
        ("GET", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "iframe"}, 403),
    ],
)
def test_only_the_servers_own_pages_and_programs_are_admitted(method, headers, status):
    app = OwnOriginOnly(PREFECT, ["", "*", " https://Proxy.example/prefect/"])
    assert ask(app, method=method, **headers).status_code == status


@pytest.fixture
def keep(tmp_path, monkeypatch):
    monkeypatch.setattr(report_copies.os, "environ", {})
    report_copies.ask_for_copies(tmp_path / "copies", "http://localhost:4200/reports")

    def keep(text):
        (report := tmp_path / "subplan.html").write_text(text)
        return report_copies.keep_copy(report, str(uuid4()))

    return keep


def test_each_run_keeps_its_own_report_until_it_is_too_old(keep, tmp_path, monkeypatch):
    monkeypatch.setattr(report_copies, "KEPT", 2)
    urls = []
    for night in range(3):
        urls.append(keep(f"night {night}"))
        copy = tmp_path / "copies" / urls[-1].rpartition("/")[2]
        report_copies.os.utime(copy, (night, night))
    gone, *kept = (ask(WithReports(PREFECT, tmp_path / "copies", ""), url) for url in urls)
    assert gone.status_code == 404 and [each.text for each in kept] == ["night 1", "night 2"]


def test_a_report_needs_the_uis_login(keep, tmp_path):
    app, url = WithReports(PREFECT, tmp_path / "copies", "shop:süß"), keep("plan")
    right, wrong = (f"Basic {b64encode(each.encode()).decode()}" for each in ("shop:süß", "shop:"))
    assert ask(app, url, authorization=right).text == "plan"
    for refused in ask(app, url), ask(app, url, authorization=wrong):
        assert refused.status_code == 401 and "Basic" in refused.headers["www-authenticate"]


@pytest.mark.parametrize("name", ["", "notes.html", "..%2Fsubplan.html"])
def test_nothing_but_a_runs_report_is_served(keep, tmp_path, name):
    keep("plan")
    (tmp_path / "copies/notes.html").write_text("notes")
    assert ask(WithReports(PREFECT, tmp_path / "copies", ""), f"/reports/{name}").text == "prefect"


def test_a_copy_that_cannot_be_kept_costs_only_the_link(keep, tmp_path, caplog):
    (tmp_path / "copies").touch()
    assert keep("plan") is None and "cannot show the report" in caplog.text
