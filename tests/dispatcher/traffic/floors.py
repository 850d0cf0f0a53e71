"""Generated sites with traffic control on: grids with lanes, and layouts with crossing edges."""

from itertools import product

from dispatcher.files.grid_map import parse_grid
from dispatcher.site import Site
from dispatcher.site.drawing import draw_floor
from dispatcher.site.settings import Settings
from solver.floors.graph import Edge, GraphFloor, Node
from solver.model import Point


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
