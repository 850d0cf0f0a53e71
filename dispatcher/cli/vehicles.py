"""What must be said of a site with VDA 5050 vehicles."""

from dispatcher.cli.terminal import err
from dispatcher.site import Site

_CAN_MEET = (
    "without traffic.control, podwave does not keep VDA 5050 vehicles apart, so they can meet; "
    "turn it on, or have them or their fleet controller avoid collisions"
)


def warn_of_vehicles(site: Site) -> None:
    if not site.settings.traffic.control:
        err.print(f"warning: {_CAN_MEET}", style="yellow", soft_wrap=True)
