"""Chooses the stations, the robots' starts and the chargers of an imported floor."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import dist
from typing import NamedTuple

from dispatcher.errors import InputError
from dispatcher.files.problems import quoted, suggestion
from dispatcher.importing.graph import Graph, Node, Place
from dispatcher.site.settings import TrafficSettings
from solver.floors.graph import NODE_RADIUS

USUAL_FLEET = 2
MOST_TRIED = 40  # nodes, for a station that bars no way
_POSITION = re.compile(r"\s*(-?\d{1,9}(?:\.\d+)?)\s*,\s*(-?\d{1,9}(?:\.\d+)?)\s*")


class Roles(NamedTuple):
    """Where things are. Robots can drive both ways between all the nodes that are `joined`."""

    stations: list[Place]
    robots: dict[str, Place]
    chargers: list[Place]
    joined: set[Node]
    guessed: list[str]  # keys of the site file


class _Ways:
    """Which nodes lead to which."""

    def __init__(self, graph: Graph) -> None:
        self.onward: dict[Node, list[Node]] = defaultdict(list)
        self.back: dict[Node, list[Node]] = defaultdict(list)
        for edge in graph.edges.values():
            self.onward[edge.start].append(edge.end)
            self.back[edge.end].append(edge.start)

    def neighbours(self, node: Node) -> set[Node]:
        return {*self.onward[node], *self.back[node]}

    def joined_with(self, node: Node, without: Node | None = None) -> set[Node]:
        onward, back = (_reached(node, ways, {without}) for ways in (self.onward, self.back))
        return set(onward) & set(back)

    def largest_part(self, nodes: Iterable[Node]) -> set[Node]:
        """The largest strongly connected component, by Kosaraju's method."""
        seen: set[Node | None] = set()
        finished = [one for node in nodes for one in _reached(node, self.onward, seen)]
        seen.clear()
        parts = (set(_reached(node, self.back, seen)) for node in reversed(finished))
        return max(parts, key=len)

    def has_way_round(self, node: Node, joined: set[Node]) -> bool:
        rest = self.neighbours(node) & joined
        return bool(rest) and rest <= self.joined_with(next(iter(rest)), without=node)


def _reached(first: Node, ways: dict[Node, list[Node]], seen: set[Node | None]) -> list[Node]:
    """Depth first, each after all that follow it. They are added to `seen`."""
    stack = [] if first in seen else [(first, iter(ways[first]))]
    seen.add(first)
    finished = []
    while stack:
        if (node := next((one for one in stack[-1][1] if one not in seen), None)) is None:
            finished.append(stack.pop()[0])
        else:
            seen.add(node)
            stack.append((node, iter(ways[node])))
    return finished


def choose_roles(graph: Graph, stations: Sequence[str], starts: Sequence[str]) -> Roles:
    """What the options do not say comes from the file, or else is guessed. Raises `InputError`."""
    ways, guessed = _Ways(graph), []
    picking = [_find(graph, "--station", text) for text in dict.fromkeys(stations)]
    robots = {f"R{n}": _find(graph, "--robot", text) for n, text in enumerate(starts, 1)}
    given = [*picking, *robots.values()]
    joined = ways.joined_with(given[0].node) if given else ways.largest_part(graph.nodes.values())
    chargers = {place.node: place for place in graph.places.values() if "charger" in place.roles}
    spawned = {n: Place(at.id, at) for n, at in graph.robots.items() if at and at in joined}
    candidates = [*graph.places.values(), *(Place(node.id, node) for node in graph.nodes.values())]
    candidates = [place for place in candidates if place.node in joined]
    if not picking:
        taken = {*chargers, *(place.node for place in (robots or spawned).values())}
        picking = [
            _likely_station([p for p in candidates if p.node not in taken] or candidates, ways)
        ]
        guessed.append("stations")
    if not robots:
        at_stations = {place.node for place in picking}
        robots = {name: place for name, place in spawned.items() if place.node not in at_stations}
        unplaced = [name for name, at in graph.robots.items() if at is None]
        names = unplaced or ([] if robots else [f"R{n + 1}" for n in range(USUAL_FLEET)])
        free = _likely_starts(graph, candidates, ways, [*picking, *robots.values()])
        robots = robots | dict(zip(names, free, strict=False)) or {"R1": picking[0]}
        guessed += ["robots"] * bool(names)
    if len(joined) == 1:
        graph.notes.append("no way leads from the station and back, so no pod can be brought to it")
    if cut_off := [place.name for node, place in chargers.items() if node not in joined]:
        graph.left_out["chargers that are cut off from the stations"] = len(cut_off)
    usable = [place for node, place in chargers.items() if node in joined]
    return Roles(picking, robots, usable, joined, guessed)


def _find(graph: Graph, option: str, text: str) -> Place:
    places = {name: Place(name, node) for name, node in graph.nodes.items()} | graph.places
    alike = (place for name, place in places.items() if name.casefold() == text.strip().casefold())
    if place := places.get(text) or next(alike, None):
        return place
    if not (numbers := _POSITION.fullmatch(text)):
        cure = suggestion(text, [*graph.places, *islice(graph.nodes, 2000)])
        raise InputError(f"{option} {quoted(text)}: the floor has no such place; {cure}")
    at = float(numbers[1]), float(numbers[2])
    node = min(graph.nodes.values(), key=lambda node: dist(node.at, at))
    if dist(node.at, at) > NODE_RADIUS:
        nearest = f"{node.id!r} at ({node.at.x:g}, {node.at.y:g})"
        raise InputError(f"{option} {text}: no node is there; the nearest is {nearest}")
    return Place(node.id, node)


def _likely_station(candidates: list[Place], ways: _Ways) -> Place:
    """One where a robot that stands bars no way, and if possible a workplace or a dead end."""
    ranked = sorted(
        candidates,
        key=lambda place: ("workplace" not in place.roles, len(ways.neighbours(place.node))),
    )
    joined = ways.joined_with(ranked[0].node)
    return next((p for p in ranked[:MOST_TRIED] if ways.has_way_round(p.node, joined)), ranked[0])


def _likely_starts(
    graph: Graph, candidates: list[Place], ways: _Ways, taken: list[Place]
) -> Iterator[Place]:
    """Parking places and chargers come first, and then dead ends."""
    apart, taken = graph.clearance or TrafficSettings().clearance, list(taken)
    ranked = sorted(
        candidates,
        key=lambda p: ({"parking", "charger"}.isdisjoint(p.roles), len(ways.neighbours(p.node))),
    )
    for place in ranked:
        if all(dist(place.node.at, other.node.at) >= apart for other in taken):
            taken.append(place)
            yield place
