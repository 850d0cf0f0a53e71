"""What must be said of a site with VDA 5050 vehicles."""

from dispatcher.cli.terminal import err
from dispatcher.site import Site

_UNGUIDED = (
    "VDA 5050 vehicles cannot follow clearances yet, so under traffic.control they will be kept "
    "out of service"
)
_CAN_MEET = (
    "podwave does not keep VDA 5050 vehicles apart, so they can meet; they or their fleet "
    "controller must avoid collisions"
)


def warn_of_vehicles(site: Site) -> None:
    warning = _UNGUIDED if site.settings.traffic.control else _CAN_MEET
    err.print(f"warning: {warning}", style="yellow", soft_wrap=True)
