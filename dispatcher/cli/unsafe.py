"""The warnings with which a command goes on, at a site where robots could meet or stall."""

import logging

from dispatcher.cli.terminal import plain, warn
from dispatcher.errors import InputError
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site

_CAN_MEET = (
    "warning: without traffic.control, podwave does not keep VDA 5050 vehicles apart, so they can "
    "meet; turn it on, or have them or their fleet controller avoid collisions"
)
_NO_ROOM = (
    "the floor has no room for free storage: every place holds a pod, so none can move; "
    "add rows with no pod to floor.pods, or P cells to the map"
)


def warn_if_unsafe(site: Site, recording: Recording | None = None) -> None:
    """For a floor that `check` refuses."""
    if _is_full(site):
        logging.getLogger(__name__).warning("warning: %s", _NO_ROOM)
    if site.settings.traffic.control:
        from dispatcher.traffic.well_formed import WellFormedness

        if objection := WellFormedness(site, recording).objection():
            lines = "\n".join(map(plain, objection.split("\n")))
            logging.getLogger(__name__).warning("warning: %s", lines)


def refuse_full_floor(site: Site) -> None:
    if _is_full(site):
        raise InputError(_NO_ROOM)


def warn_of_vehicles(site: Site) -> None:
    """For a site with VDA 5050 vehicles."""
    if not site.settings.traffic.control:
        warn([_CAN_MEET])


def _is_full(site: Site) -> bool:
    is_free = site.settings.dispatch.storage == "free"
    return bool(is_free and site.pods and len(site.pods.pods) == len(site.pods.places))
