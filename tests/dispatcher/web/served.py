"""The HTTP API of a test's warehouse, on a loopback port."""

from contextlib import asynccontextmanager

import httpx

from dispatcher.files.site_file import load_site
from dispatcher.service.health import Health
from dispatcher.web.server import serve_http

WRITE_TOKEN = "token-to-write"


class ApiClient(httpx.AsyncClient):
    async def write(self, stream, **fields):
        reply = await self.post(f"/api/{stream}", json=fields)
        return reply.status_code, reply.json()

    async def verdict(self, stream, **fields):
        status, body = await self.write(stream, **fields)
        return status, body.get("verdict")


@asynccontextmanager
async def served(warehouse, token=None, write_token=WRITE_TOKEN):
    health = Health(load_site(warehouse.path))
    options = {"write_token": write_token, "redis_url": warehouse.url}
    headers = {"authorization": f"Bearer {WRITE_TOKEN}"}
    async with (
        serve_http(health, "127.0.0.1:0", token, **options) as url,
        ApiClient(base_url=url, headers=headers, trust_env=False, timeout=120) as client,
    ):
        yield client
