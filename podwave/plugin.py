"""The pytest plugin. Every pytest run loads it, so it imports the rest only for a fixture."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

from podwave._clashes import ClashError, refuse_clashes

if TYPE_CHECKING:
    from podwave import LiveSite, VirtualSite


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "podwave(site, policy, robots, overrides, seed, noise, speed): "
        "set up the podwave_site or podwave_live fixture",
    )


@pytest.fixture
def podwave_site(request: pytest.FixtureRequest) -> VirtualSite:
    """A whole site in virtual time: the dispatcher, its robots and its pickers."""
    _fail_on_a_clash()
    from dispatcher.testing.plugin import virtual_site

    return virtual_site(request)


@pytest.fixture
def podwave_live(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[LiveSite]:
    """A real daemon and server with sped-up robots, and a `url` for the code under test."""
    _fail_on_a_clash()
    from dispatcher.testing.plugin import live_site

    yield from live_site(request, tmp_path_factory)


def _fail_on_a_clash() -> None:
    try:
        refuse_clashes("dispatcher")
    except ClashError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
