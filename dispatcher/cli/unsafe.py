"""The warning with which a command goes on, on a floor that `check` refuses."""

import logging

from dispatcher.cli.terminal import plain
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site


def warn_if_unsafe(site: Site, recording: Recording | None = None) -> None:
    if site.settings.traffic.control:
        from dispatcher.traffic.well_formed import WellFormedness

        if objection := WellFormedness(site, recording).objection():
            lines = "\n".join(map(plain, objection.split("\n")))
            logging.getLogger(__name__).warning("warning: %s", lines)
