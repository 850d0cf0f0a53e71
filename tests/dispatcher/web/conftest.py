import pytest

from dispatcher.web.api import routes
from tests.dispatcher.service.conftest import logs, server, warehouse  # noqa: F401
from tests.dispatcher.web.served import served


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not turn a verdict into `pending`."""
    monkeypatch.setattr(routes, "PATIENCE", 100.0)


@pytest.fixture
async def api(warehouse):  # noqa: F811
    """The API of a process that does not lead, beside a daemon that does."""
    with warehouse.daemon():
        async with served(warehouse) as client:
            yield client


@pytest.fixture(scope="module")
def browser():
    from tests.browser import chromium  # only now, since the other tests need no Playwright

    with chromium() as launched:
        yield launched
