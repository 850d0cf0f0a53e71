"""Small LIF layouts, and sites on them."""

import json
from math import sqrt

from dispatcher.files.site_file import build_site


def lif(nodes, edges, of_nodes=None, of_edges=None):
    """A node is x, y and perhaps a map. "A>B" is one way and "A=B" both. Its edge is "A-B"."""
    pairs = [
        pair
        for edge in edges
        for pair in ([edge.split(">")] if ">" in edge else [edge.split("="), edge.split("=")[::-1]])
    ]

    def own(properties, name):
        return [{"vehicleTypeId": "agv", **(properties or {}).get(name, {})}]

    written_nodes = [
        {
            "nodeId": name,
            "mapId": maps[0] if maps else "hall",
            "nodePosition": {"x": x, "y": y},
            "vehicleTypeNodeProperties": own(of_nodes, name),
        }
        for name, (x, y, *maps) in nodes.items()
    ]
    written_edges = [
        {
            "edgeId": f"{start}-{end}",
            "startNodeId": start,
            "endNodeId": end,
            "vehicleTypeEdgeProperties": own(of_edges, f"{start}-{end}"),
        }
        for start, end in pairs
    ]
    return {"layouts": [{"layoutId": "L", "nodes": written_nodes, "edges": written_edges}]}


def curve(*points, weight=1.0):
    """The trajectory of degree 2 with three control points."""
    controls = [{"x": x, "y": y} for x, y in points]
    controls[1]["weight"] = weight
    return {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": controls}


def quarter_circle(start, corner, end):
    return curve(start, corner, end, weight=sqrt(0.5))


def site_with(folder, layout, stations, robots, **sections):
    """Stations and robots are at the nodes of these names."""
    (folder / "layout.json").write_text(json.dumps(layout))
    keys = {
        "name": "layout",
        "stations": [{"id": f"S{n}", "place": at} for n, at in enumerate(stations, 1)],
        "robots": [{"id": f"R{n}", "place": at} for n, at in enumerate(robots, 1)],
        "floor": {"map": "layout.json"},
        "dispatch": {"policy": "nearest"},
    }
    return build_site(keys | sections, folder=folder)
