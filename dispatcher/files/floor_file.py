"""The floor that a site file describes. Maps need numba, so their code is imported on demand."""

import json
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from adapters.vda5050.layout import Layout
from dispatcher.errors import InputError
from dispatcher.files.kinds import MAP, naming_other_kinds
from dispatcher.files.place_names import Spellings
from dispatcher.files.text import SITE_FILE_MEGABYTES, read_at_most
from dispatcher.site.pod_table import PodTable
from dispatcher.site.settings import FloorSettings, Placed, Settings
from solver.floors.base import Floor, HasStorage
from solver.floors.hub import find_hub
from solver.floors.open import OpenFloor
from solver.model import Point


class Map(NamedTuple):
    """Only a layout gives more than the floor."""

    floor: Floor
    places: Mapping[str, Point] = {}
    layout: Layout = Layout()
    remarks: tuple[str, ...] = ()


class Tables(NamedTuple):
    """What `floor.places` and `floor.pods` list."""

    places: dict[str, Point]
    pods: PodTable | None = None


def load_tables(settings: FloorSettings, folder: Path, loaded: Map) -> Tables:
    """Raises `InputError` for a table that cannot be used."""
    if not (settings.places or settings.pods):
        return Tables({})
    from dispatcher.files.place_table import Places, read_places
    from dispatcher.files.pod_table import read_pods

    listed, floor = Places({}, {}, {}), loaded.floor
    if settings.places:
        listed = read_places(folder / settings.places, of_pods=bool(settings.pods))
    if not settings.pods:
        return Tables(listed.positions)
    positions = {**loaded.places, **listed.positions}
    holders = read_pods(folder / settings.pods, floor, positions)
    holders = dict.fromkeys(floor.storage if isinstance(floor, HasStorage) else ()) | holders
    if not holders:
        raise InputError(f"floor.pods: {settings.pods} holds no places; add a row for each")
    pods = {pod: at for at, pod in holders.items() if pod}
    spelling = Spellings(pods)
    named = {name: spelling(pod) for name, pod in listed.pods.items()}
    placed = {
        name: pod
        for name, at in positions.items()
        if name not in named and not floor.refusal(at) and (pod := holders.get(floor.spot(at)))
    }
    return Tables(listed.positions, PodTable(pods, list(holders), named, placed, listed.faces))


def with_storage(floor: Floor, table: PodTable | None) -> Floor:
    """The floor on which loaded robots keep out of the table's places."""
    return floor.with_storage(table.places) if table and isinstance(floor, HasStorage) else floor


def load_map(settings: FloorSettings, folder: Path) -> Map:
    """`folder` holds the site file. Raises `InputError` for a map that cannot be used."""
    if settings.map is None:
        return Map(OpenFloor(settings.width, settings.height))
    path = folder / settings.map
    try:
        with path.open("rb") as file:
            data = read_at_most(SITE_FILE_MEGABYTES, file, f"floor.map: {path}")
        with naming_other_kinds(data, f"floor.map: {path}", MAP):
            return _parse_map(_decode(data), settings)
    except OSError as error:
        hint = "the path is taken from the site file's folder"
        raise InputError(f"floor.map: cannot read {path}: {error.strerror}; {hint}") from None
    except ValueError as error:
        raise InputError(f"floor.map: {path}: {error}") from None


def _decode(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None


def _parse_map(text: str, settings: FloorSettings) -> Map:
    from dispatcher.files.grid_map import parse_grid
    from dispatcher.files.lif import parse_lif
    from solver.floors.graph import GraphFloor

    if text.lstrip().startswith(("{", "[")):
        tracks = parse_lif(text, settings.vehicle_type)
        floor = GraphFloor(tracks.nodes, tracks.edges, settings.cache_megabytes)
        return Map(floor, tracks.places, tracks.layout, tracks.remarks)
    return Map(parse_grid(text, settings.cell_size, settings.cache_megabytes))


def unreachable(settings: Settings, floor: Floor, table: PodTable | None = None) -> list[str]:
    """A sentence for each station, robot or charger that is off the floor or cut off.

    Call it once the floor is loaded, and refuse the site unless the list is empty.
    """
    places: list[tuple[str, Placed]] = [
        *(("station", station) for station in settings.stations),
        *(("robot", robot) for robot in settings.robots),
        *(("charger", charger) for charger in settings.chargers),
    ]
    refusals = [_refusal(kind, place, floor, table) for kind, place in places]
    if not any(refusals) and not isinstance(floor, OpenFloor):
        at = find_hub(floor, [s.at for s in settings.stations], [r.at for r in settings.robots])
        hub = next((kind, place) for kind, place in places if place.at == at)
        refusals = [_cut_off(floor, kind, place.at, hub) for kind, place in places]
    return [
        f"{kind} {place.id!r} at ({place.x:g}, {place.y:g}) {refusal}"
        for (kind, place), refusal in zip(places, refusals, strict=True)
        if refusal
    ]


def _refusal(kind: str, place: Placed, floor: Floor, table: PodTable | None) -> str | None:
    if refusal := floor.refusal(place.at):
        return refusal
    if table and kind != "robot" and floor.spot(place.at) in table.numbers:
        return "is at a storage place; move it, or take that place out of floor.pods and the map"
    return None


def _cut_off(floor: Floor, kind: str, at: Point, hub: tuple[str, Placed]) -> str | None:
    from solver.floors.graph import GraphFloor

    def way(start: Point, end: Point) -> bool:
        if isfinite(floor.distance(start, end)):
            return True
        # Robots come to a station loaded, so its edges may be closed to empty ones.
        return kind == "station" and isinstance(floor, GraphFloor) and floor.joins(start, end)

    hub_kind, hub_place = hub
    if kind != "robot" and not way(hub_place.at, at):  # no robot goes back to where it started
        return f"cannot be reached: there is no way to it from {hub_kind} {hub_place.id!r}"
    if not way(at, hub_place.at):
        return f"cannot be left: there is no way from it to {hub_kind} {hub_place.id!r}"
    return None
