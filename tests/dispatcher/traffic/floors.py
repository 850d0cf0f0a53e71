"""Generated sites with traffic control on: grids with lanes, and layouts with crossing edges."""

import cmath
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product

from dispatcher.errors import InputError
from dispatcher.files.grid_map import parse_grid
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site import Site
from dispatcher.site.drawing import draw_floor
from dispatcher.site.settings import Settings
from dispatcher.traffic.well_formed import WellFormedness
from solver.floors.graph import Edge, GraphFloor, Node
from solver.model import Point

SIDES = (1, 0), (0, 1), (-1, 0), (0, -1)


def site_on(floor, stations, starts, chargers=(), **sections):
    def listed(letter, points):
        return [{"id": f"{letter}{n}", "x": x, "y": y} for n, (x, y) in enumerate(points, 1)]

    keys = {
        "name": "traffic",
        "stations": [place | {"pick_time": 4, "sort_time": 0} for place in listed("S", stations)],
        "robots": listed("R", starts),
        "chargers": listed("C", chargers),
        "floor": {"map": "generated"},
        "fleet": {"lift_time": 2},
        "traffic": {"control": True},
        "timeouts": {"robot": 15, "accept": 3, "pick": 30},
    }
    sections["dispatch"] = {"policy": "closest-pair"} | sections.get("dispatch", {})
    return Site(Settings.model_validate(keys | sections), floor)


def with_inertia(site, random):
    """Two types of robot, which may need several moves to stop."""

    def physics():
        speed = random.uniform(0.8, 2.5)
        rates = {name: random.uniform(0.4, 1.5) for name in ("acceleration", "deceleration")}
        return rates | {
            "speed": speed,
            "loaded_speed": 0.8 * speed,
            "turn_time": random.choice([0, 1.5]),
        }

    keys = site.settings.model_dump()
    keys["fleet"] |= physics()
    keys["robot_types"] = {"other": physics() | {"lift_time": 3}}
    for robot in keys["robots"][1::2]:
        robot["type"] = "other"
    return replace(site, settings=Settings.model_validate(keys))


def drawn(*rows):
    header = "type octile", f"height {len(rows)}", f"width {len(rows[0])}", "map"
    return parse_grid("\n".join([*header, *rows]))


def random_grid(random):
    """Its floor, stations, pods, and the cells where a robot may start: anywhere at all."""
    height = random.randint(7, 13)
    drawing = draw_floor(random.randint(9, 18), height, random.randint(1, 2), robots=1)
    free = [(x, y) for y, row in enumerate(drawing.rows) for x, c in enumerate(row) if c != "@"]
    starts = drawing.pods if random.random() < 0.5 else free
    return drawn(*drawing.rows), drawing.stations, drawing.pods, starts


def random_layout(random):
    """A crooked mesh with crossing diagonals. Pods and stations are on spurs around it."""
    columns, rows = random.randint(3, 5), random.randint(3, 4)
    at = {
        (x, y): Point(2 * x + random.uniform(-0.3, 0.3), 2 * y + random.uniform(-0.3, 0.3))
        for x, y in product(range(columns), range(rows))
    }
    pairs = [
        ((x, y), (x + dx, y + dy))
        for (x, y), (dx, dy) in product(at, [(1, 0), (0, 1), (1, 1), (1, -1)])
        if (x + dx, y + dy) in at and (dx * dy == 0 or random.random() < 0.6)
    ]
    spurs = [((x, y), (x, y + dy)) for x in range(columns) for y, dy in ((0, -1), (rows - 1, 1))]
    spurs += [((x, y), (x + dx, y)) for y in range(rows) for x, dx in ((0, -1), (columns - 1, 1))]
    at |= {end: Point(2.0 * end[0], 2.0 * end[1]) for _, end in spurs}
    ways = [way for pair in pairs + spurs for way in (pair, pair[::-1])]
    floor = GraphFloor(
        [Node(str(name), point) for name, point in at.items()],
        [Edge(f"{start}{end}", str(start), str(end)) for start, end in ways],
    )
    ends = random.sample([at[end] for _, end in spurs], len(spurs))
    return floor, ends[:2], ends[2:], list(at.values())


def long_edges(random):
    """A ring of long edges, some of them one way, with a chord. Places are on spurs around it."""
    count = random.randint(4, 6)
    turns = [cmath.exp(2j * cmath.pi * n / count) for n in range(count)]
    ring = {f"N{n}": turn * random.uniform(6, 9) for n, turn in enumerate(turns)}
    spurs = {
        (name, f"{name}{side}"): at + 2.5 * at / abs(at) * cmath.exp(0.6j * side)
        for name, at in ring.items()
        for side in (-1, 1)
    }
    ways = list(pairwise([*ring, "N0"]))
    ways += [way[::-1] for way in ways if random.random() < 0.7]
    ways += [way for pair in [("N0", "N2"), *spurs] for way in (pair, pair[::-1])]
    nodes = ring | {end: at for (_, end), at in spurs.items()}
    at = {name: Point(round(z.real, 2), round(z.imag, 2)) for name, z in nodes.items()}
    floor = GraphFloor(
        [Node(name, point) for name, point in at.items()],
        [Edge(f"{start}{end}", start, end) for start, end in ways],
    )
    ends = random.sample([at[end] for _, end in spurs], len(spurs))
    return floor, ends[:2], ends[2:], list(at.values())


def corridors(random):
    """A few cells in corridors and dead ends. Its pods may be on plain cells."""
    cells = [(3, 2)]
    for _ in range(random.randint(6, 60)):
        (x, y), (dx, dy) = random.choice(cells[-3:]), random.choice(SIDES)
        touching = sum((x + dx + u, y + dy + v) in cells for u, v in SIDES)
        fits = 0 <= x + dx < 8 and 0 <= y + dy < 6 and (x + dx, y + dy) not in cells
        if fits and (touching == 1 or random.random() < 0.3):
            cells.append((x + dx, y + dy))
        elif random.random() < 0.3:
            random.shuffle(cells)
    ends = [(x, y) for x, y in cells if sum((x + u, y + v) in cells for u, v in SIDES) == 1]
    places = random.sample(ends, len(ends)) + random.sample(cells, 1)
    stations, pods = places[:1], list(dict.fromkeys(places[1 : random.randint(2, 7)]))
    kinds = dict.fromkeys(cells, ".") | dict.fromkeys(pods[: random.choice([0, 1, 9, 9])], "P")
    rows = ["".join(kinds.get((x, y), "@") for x in range(8)) for y in range(6)]
    return drawn(*rows), stations, pods, cells


def renumbered(floor):
    """The same layout from a file that lists it backwards. A grid has only one order."""
    if not isinstance(floor, GraphFloor):
        return floor
    arcs = floor.arcs()
    nodes = [Node(str(point), Point(*point)) for point in arcs.points.tolist()]
    ends = [(nodes[a].id, nodes[b].id) for a, b in zip(arcs.tails, arcs.heads, strict=True)]
    return GraphFloor(nodes[::-1], [Edge(f"{a}{b}", a, b) for a, b in ends[::-1]])


def any_accepted_site(random, policy, kinds=None):
    """A site that `check` accepts, and its pods."""
    kind = random.choice(kinds or [random_grid, random_grid, random_layout, long_edges, corridors])
    while True:
        floor, stations, pods, starts = kind(random)
        pods = random.sample(pods, min(10, len(pods)))
        chargers = [pods.pop()] if len(pods) > 2 and random.random() < 0.3 else []
        fleet = random.sample(starts, min(len(starts), random.randint(2, 6)))
        trips = random.choice(["single", "shared", "chained"])
        tasks = [Received(0, Submit(task_id=f"{x} {y}", x=x, y=y)) for x, y in pods]
        with suppress(InputError):
            site = site_on(
                floor,
                stations,
                fleet,
                chargers,
                battery={"drive_time": 5000, "charge_time": 1500, "low": 99, "until": 100},
                dispatch={"policy": policy, "trips": trips, "tries": 99},
                search={"evaluations": 60},
                traffic={"control": True, "base": random.choice([1, 3, 6])},
            )
            if pods and WellFormedness(site, Recording(tasks)).objection() is None:
                return site, pods
