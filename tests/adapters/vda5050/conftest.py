import secrets

import pytest

from adapters.streams import connect
from tests.adapters.vda5050.rig import Rig
from tests.adapters.vda5050.validation import validate
from tests.servers import RedisServer


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("vda5050"), "appendonly no") as server:
        yield server


@pytest.fixture
def version():
    return "2.0.0"


@pytest.fixture
async def rig(server, version):
    """A vehicle in service. Whatever the test makes the master send is validated at its end."""
    async with connect(server.url) as client:
        rig = Rig(client, secrets.token_hex(4), version)
        await rig.start()
        try:
            await rig.until(rig.service)
            yield rig
        finally:
            await rig.stop()
    validate(version, rig.broker.sent)
    assert not rig.vehicle.breaches
