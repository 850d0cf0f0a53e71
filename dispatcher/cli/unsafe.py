"""The warnings with which a command goes on, at a site where robots could meet or stall."""

import logging

from dispatcher.cli.terminal import plain, warn
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site

_CAN_MEET = (
    "warning: without traffic.control, podwave does not keep VDA 5050 vehicles apart, so they can "
    "meet; turn it on, or have them or their fleet controller avoid collisions"
)


def warn_if_unsafe(site: Site, recording: Recording | None = None) -> None:
    """For a floor that `check` refuses under traffic control."""
    if site.settings.traffic.control:
        from dispatcher.traffic.well_formed import WellFormedness

        if objection := WellFormedness(site, recording).objection():
            lines = "\n".join(map(plain, objection.split("\n")))
            logging.getLogger(__name__).warning("warning: %s", lines)


def warn_of_vehicles(site: Site) -> None:
    """For a site with VDA 5050 vehicles."""
    if not site.settings.traffic.control:
        warn([_CAN_MEET])
