import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from subplan.flows.serving.busy_retry import RetryWhileBusy


def post(faults, status, seconds=20):
    """The answer of an app that fails `faults` times with `status`, and the bodies it read."""
    bodies = []

    async def endpoint(request):
        bodies.append(await request.body())
        if len(bodies) <= faults:
            raise OSError
        return Response("done", 201)

    async def in_two_parts():
        yield b"oat "
        yield b"milk"

    handlers = {Exception: lambda request, error: Response("failed", status)}
    app = Starlette(routes=[Route("/", endpoint, methods=["POST"])], exception_handlers=handlers)
    transport = httpx.ASGITransport(RetryWhileBusy(app, seconds), raise_app_exceptions=False)
    client = httpx.AsyncClient(transport=transport, base_url="http://localhost")
    return asyncio.run(client.post("/", content=in_two_parts())), bodies


def test_a_busy_app_gets_the_whole_request_again():
    response, bodies = post(faults=2, status=503)
    assert (response.status_code, response.text) == (201, "done")
    assert bodies == [b"oat milk"] * 3


@pytest.mark.parametrize(("status", "seconds"), [(500, 20), (503, 0)])
def test_another_fault_or_one_past_the_deadline_is_passed_on(status, seconds):
    response, bodies = post(faults=1, status=status, seconds=seconds)
    assert (response.status_code, response.text) == (status, "failed")
    assert len(bodies) == 1
