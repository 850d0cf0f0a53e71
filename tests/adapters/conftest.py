import pytest

from adapters.streams import connect
from tests.adapters.bench import Bench
from tests.servers import RedisServer


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis"), "hz 100") as server:
        yield server


@pytest.fixture
async def bench(shared_server):
    async with connect(shared_server.url) as client:
        yield Bench(client)
