"""Telling whether two dispatchers of one site run with the same site file."""

import hashlib
import json
from contextlib import suppress
from dataclasses import fields

from dispatcher.site import Site
from solver.floors.mapped import MappedFloor

# Files are compared by what they hold, and the dispatcher does not read the vehicles' profile.
# Keys that a list's items have gained have digests of their own.
_LEFT_OUT = {
    "floor": {"map", "places", "pods"},
    "robots": {"__all__": {"manufacturer", "version", "type"}},
    "stations": {"__all__": {"early_leave", "unit_time", "slots", "confirm_slots"}},
    "robot_types": True,
    "vda5050": True,
}


def marks_of(site: Site) -> str:
    """A digest of each setting, as JSON."""
    # A name's digest must never change its meaning, or an upgrade would show a false difference.
    values: dict[str, object] = {
        "floor.map": site.floor.outline(),
        "the layout's nodes and edges": _tracks(site),
        "the places": sorted((name, at.x + 0.0, at.y + 0.0) for name, at in site.places.items()),
        "the robots' types": sorted(site.settings.physics().items())
        if site.settings.robot_types
        else None,
        "floor.pods": site.pods and [getattr(site.pods, part.name) for part in fields(site.pods)],
        "stations.early_leave": [s.id for s in site.settings.stations if s.early_leave],
        "the stations' put walls": [
            (s.unit_time, s.slots, s.confirm_slots) for s in site.settings.stations
        ],
    }
    for name, value in site.settings.model_dump(exclude=_LEFT_OUT).items():  # type: ignore[arg-type]
        if isinstance(value, dict):
            values |= {f"{name}.{key}": setting for key, setting in value.items()}
        else:
            values[name] = value
    digests = {
        name: hashlib.blake2b(json.dumps(value, default=str).encode(), digest_size=4).hexdigest()
        for name, value in values.items()
    }
    return json.dumps(digests, separators=(",", ":"))


def _tracks(site: Site) -> object:
    """What a layout decides beyond its outline: names, levels, speed limits and who may pass."""
    floor, layout = site.floor, site.layout
    if not (layout.nodes and isinstance(floor, MappedFloor)):
        return None
    arcs = floor.arcs()
    return (
        [(name, node.at, node.map_id) for name, node in layout.nodes.items()],
        [(name, edge.start, edge.max_speed) for name, edge in layout.edges.items()],
        [flags.tolist() for flags in (arcs.levels, arcs.empty, arcs.loaded)],
    )


def differences(own: str, other: str) -> list[str]:
    """The settings that differ, among those that both releases have."""
    with suppress(ValueError, AttributeError):
        theirs = json.loads(other)
        return [name for name, mark in json.loads(own).items() if theirs.get(name, mark) != mark]
    return []
