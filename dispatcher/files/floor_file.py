"""The floor that a site file describes."""

from pathlib import Path

from dispatcher.errors import InputError
from dispatcher.settings import FloorSettings, Settings
from solver.floors.base import Floor
from solver.floors.open import OpenFloor


def load_floor(settings: FloorSettings, folder: Path) -> Floor:
    """`folder` holds the site file. Raises `InputError` for a map that cannot be used."""
    if settings.map is None:
        return OpenFloor(settings.width, settings.height)
    raise InputError("floor.map: maps are not supported yet")


def unreachable(settings: Settings, floor: Floor) -> list[str]:
    """A sentence for each station, robot or charger that is off the floor or cut off.

    Call it once the floor is loaded, and refuse the site unless the list is empty.
    """
    kinds = {"station": settings.stations, "robot": settings.robots, "charger": settings.chargers}
    return [
        f"{kind} {place.id!r} at ({place.x:g}, {place.y:g}) {refusal}"
        for kind, places in kinds.items()
        for place in places
        if (refusal := floor.refusal(place.at))
    ]
