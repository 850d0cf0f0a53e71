import pytest
from structlog.testing import capture_logs

from tests.dispatcher.service.warehouse import Warehouse
from tests.servers import RedisServer


@pytest.fixture
def logs():
    with capture_logs() as lines:
        yield lines


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path, "appendfsync always", "hz 100") as started:
        yield started


@pytest.fixture
def warehouse(tmp_path, server):
    return Warehouse(tmp_path, server.client, server.url)
