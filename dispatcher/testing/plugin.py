"""The work behind the fixtures of `podwave.plugin`.

It is a whole plugin too, for projects that name it in `-p` or `pytest_plugins`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from dispatcher.testing.live import LiveSite
    from dispatcher.testing.virtual import VirtualSite


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "podwave: set up the podwave_site or podwave_live fixture")


def virtual_site(request: pytest.FixtureRequest) -> VirtualSite:
    """The site of the `podwave_site` fixture."""
    from dispatcher.testing.setup import Setup
    from dispatcher.testing.virtual import VirtualSite

    setup = Setup(**_marked(request))
    return VirtualSite(setup.build(request.config.rootpath), seed=setup.seed, noise=setup.noise)


def live_site(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[LiveSite]:
    """The site of the `podwave_live` fixture."""
    from dispatcher.testing.live import LiveSite
    from dispatcher.testing.setup import Setup

    setup = Setup(**_marked(request))
    site, folder = setup.build(request.config.rootpath), tmp_path_factory.mktemp("podwave")
    with LiveSite(site, folder, speed=setup.speed, seed=setup.seed, noise=setup.noise) as live:
        yield live


podwave_site = pytest.fixture(virtual_site, name="podwave_site")
podwave_live = pytest.fixture(live_site, name="podwave_live")


def _marked(request: pytest.FixtureRequest) -> dict[str, Any]:
    """A test's own marker wins over its class's and its module's, one option at a time."""
    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("podwave"):
        options = dict(zip(["site"], marker.args, strict=False)) | marker.kwargs | options
    return options
