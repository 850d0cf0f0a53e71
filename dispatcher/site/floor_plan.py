"""What stands still on a site's floor, in the form that `static/floor.js` draws."""

from typing import Any

from dispatcher.site import Site


def floor_plan(site: Site) -> dict[str, Any]:
    """The site's floor, stations and chargers, for a page."""
    outline, settings = site.floor.outline(), site.settings
    return {
        "bounds": [*outline.low, *outline.high] if outline else None,
        "walls": [[*one, *other] for one, other in outline.walls] if outline else [],
        "lanes": [[*start, *end] for start, end in outline.lanes] if outline else [],
        "storage": [[*one, *other] for one, other in outline.storage] if outline else [],
        "arrows": [[*start, *end] for start, end in outline.arrows] if outline else [],
        "cell": settings.floor.cell_size,
        "clearance": settings.traffic.clearance,
        "turn_time": None if site.times.is_instant else site.times.robot.turn_time,
        "stations": [{"id": place.id, "x": place.x, "y": place.y} for place in settings.stations],
        "chargers": [{"id": place.id, "x": place.x, "y": place.y} for place in settings.chargers],
    }
