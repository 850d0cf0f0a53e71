"""Commands for robot R1, which starts at (0, 0), and a station S1 at (0, 0)."""

from adapters.messages import Abort, Carry, Charge, Fetch, Store


def route(**legs):
    return {
        "legs": [
            {"to": to, "points": [{"x": x, "y": y} for x, y in points]}
            for to, points in legs.items()
        ]
    }


def fetch(command_id="f", robot="R1", task_id="T1", x=6, y=4, station="S1"):
    way = route(pod=[(0, 0), (x, 0), (x, y)], station=[(x, y), (0, y), (0, 0)])
    fields = {"task_id": task_id, "pod": "P", "x": x, "y": y, "station": station, "route": way}
    return Fetch(command_id=command_id, robot=robot, **fields)


def carry(command_id="k", start=(0, 0), x=9):
    """To a station S2."""
    way = route(station=[start, (start[0], -2), (x, -2), (x, 0)])
    fields = {"task_id": "T2", "pod": "P", "x": x, "y": 0, "station": "S2", "route": way}
    return Carry(command_id=command_id, robot="R1", **fields)


def store(command_id="s", robot="R1", task_id="T1", x=6, y=4, start=(0, 0)):
    way = route(pod=[start, (x, start[1]), (x, y)])
    return Store(command_id=command_id, robot=robot, task_id=task_id, pod="P", x=x, y=y, route=way)


def charge(command_id="c", robot="R1", x=10, until=100, start=(0, 0)):
    way = route(charger=[*dict.fromkeys([start, (start[0], 0)]), (x, 0)])
    return Charge(command_id=command_id, robot=robot, charger="C", x=x, y=0, until=until, route=way)


def abort(target="f", command_id="a", robot="R1"):
    return Abort(command_id=command_id, robot=robot, target=target)
