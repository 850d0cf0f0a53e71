"""The guard, at the ASGI level: no socket is opened."""

import httpx
import pytest
from starlette.responses import PlainTextResponse

from dispatcher.web.access import Guard
from dispatcher.web.tokens import Token


async def status(path="/", *, token=None, **request):
    tokens = [Token(token, "reader")] if token else []
    app = Guard(PlainTextResponse("in"), tokens, ["Dispatch.example"], is_open=not token)
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
        return (await client.get(f"http://localhost{path}", **request)).status_code


@pytest.mark.parametrize("host", ["localhost:80", "127.0.0.1", "[::1]:80", "dispatch.EXAMPLE:80"])
async def test_addresses_and_listed_names_are_let_in(host):
    assert await status(headers={"host": host}) == 200


@pytest.mark.parametrize("path", ["/", "/healthz"])
@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "", "[::1"])
async def test_other_names_are_turned_away(host, path):
    assert await status(path, headers={"host": host}) == 400


@pytest.mark.parametrize("path", ["/", "/metrics", "/live/events", "/healthz/../metrics"])
@pytest.mark.parametrize("given", ["", "Bearer", "Bearer wrong", "Basic ?", "Basic c2VjcmV0"])
async def test_a_missing_or_wrong_token_is_refused(path, given):
    assert await status(path, token="secret", headers={"authorization": given}) == 401


async def test_the_token_works_as_a_bearer_token_or_a_password():
    assert await status(token="secret", headers={"authorization": "Bearer secret"}) == 200
    assert await status(token="sé:cret", auth=("anyone", "sé:cret")) == 200


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
async def test_the_health_routes_need_no_token(path):
    assert await status(path, token="secret") == 200
