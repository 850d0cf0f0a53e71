"""What a sender should know of a task or an update that is accepted all the same."""

from collections.abc import Iterator
from math import dist

from dispatcher.protocol.requests import Submit, Terms
from dispatcher.site.site import Site

LONG_AGO = 1e9  # seconds. Such a time was meant to count from now, and not from 1970


def about_position(site: Site, submit: Submit) -> Iterator[str]:
    """For a submission that `Site.locate` has returned."""
    if site.pods:
        return
    if dist(site.places.get(submit.place or "", submit.at), submit.at) > 1e-6:
        yield "x and y are not where the site has this place; x and y are used"
    if station := site.stations_by_spot.get(site.floor.spot(submit.at)):
        yield f"the pod is where station {station} is; correct its position"
    elif site.is_aisle(submit.at):
        yield "the pod is in an aisle; correct its position, or draw its cell as P on the map"


def about_listed_pod(site: Site, given: Submit, located: Submit) -> Iterator[str]:
    """Under free storage, a sender cannot be expected to know where a pod is."""
    stays = site.pods and site.settings.dispatch.storage == "fixed"
    if stays and given.x is not None and site.floor.spot(given.at) != located.at:
        yield "x and y are not where the pod stands; its name is used"


def about_terms(site: Site, given: Terms, whole: Terms) -> Iterator[str]:
    """`given` is a submission or an update, and `whole` the task as that leaves it."""
    is_hard = (whole.window or site.settings.windows.default) == "hard"
    for end in ("earliest", "latest"):
        if getattr(given, f"accept_{end}") is None:
            continue
        if getattr(whole, end) is None:
            yield f"accept_{end} has no effect without {end}"
        elif is_hard:
            yield f"accept_{end} has no effect unless the window is soft"
    # Many senders fill in "soft" on every task.
    if given.window == "hard" and whole.earliest is None and whole.latest is None:
        yield "window has no effect without earliest or latest"
    if given.priority and site.settings.dispatch.order != "urgency":
        yield 'priority has no effect unless dispatch.order is "urgency"'


def about_times(
    earliest: float | None, latest: float | None, arrival: float, of: str = "task"
) -> Iterator[str]:
    for end, at in (("earliest", earliest), ("latest", latest)):
        if at is not None and at < arrival - LONG_AGO:
            yield f"{end} is long past, as a Unix time; for seconds from now, write it as +90"
            return
    if latest is not None and latest < arrival:
        yield f"latest has already passed, so the {of} will be late"
