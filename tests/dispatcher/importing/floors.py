"""Small floors in the formats that `podwave import` reads."""

import json

import yaml

PLANT = """<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="Hall {1}">
  <point name="In" positionX="0" positionY="0" type="HALT_POSITION"/>
  <point name="Far end" positionX="10000" positionY="0" type="HALT_POSITION"/>
  <point name="Bay" positionX="10000" positionY="-5000" type="PARK_POSITION"/>
  <point name="Side" positionX="0" positionY="4000" type="HALT_POSITION"/>
  <path name="out" sourcePoint="In" destinationPoint="Far end" maxVelocity="1500"
        maxReverseVelocity="0" locked="false"/>
  <path name="back" sourcePoint="Far end" destinationPoint="In" maxVelocity="1000">
    <pathLayout connectionType="BEZIER">
      <controlPoint x="200" y="-40"/><controlPoint x="0" y="-40"/>
    </pathLayout>
  </path>
  <path name="bay" sourcePoint="Far end" destinationPoint="Bay" maxVelocity="500"
        maxReverseVelocity="250"/>
  <path name="side" sourcePoint="In" destinationPoint="Side" maxVelocity="500"
        maxReverseVelocity="500"/>
  <path name="shut" sourcePoint="Bay" destinationPoint="In" maxVelocity="500" locked="true"/>
  <vehicle name="AGV 1" maxVelocity="1200">
    <boundingBox length="800" width="600"/>
    <property name="loopback:initialPosition" value="Bay"/>
  </vehicle>
  <locationType name="Dock"><allowedOperation name="CHARGE"/></locationType>
  <locationType name="Transfer"><allowedOperation name="Discharge"/></locationType>
  <location name="Socket" type="Dock" positionX="12000" positionY="0"><link point="Bay"/></location>
  <location name="=Packing" type="Transfer"><link point="Side"/></location>
  <location name="Door" type="Transfer"/>
  <block name="one at a time"/>
  <visualLayout name="drawing" scaleX="50.0" scaleY="50.0"/>
</model>
"""

NAV_GRAPH = """building_name: depot
levels:
  L1:
    vertices:
    - [0, 0, {name: 'no', is_parking_spot: true}]
    - [4, 0, &plain {name: ''}]
    - [8, 0, {name: 1.10, is_charger: true, spawn_robot_name: tug}]
    - [4, -3, *plain]
    lanes:
    - [0, 1, {speed_limit: 0.4, door_name: gate}]
    - [1, 0, {}]
    - [1, 2, {}]
    - [2, 1, {}]
    - [1, 3, {is_bidirectional: true}]
"""


def lane(start, end, graph=0, both=True, speed=0):
    values = {"bidirectional": [4, both], "graph_idx": [2, graph], "speed_limit": [3, speed]}
    return [start, end, values]


def building(**changes):
    """Level B is drawn twice as large, a quarter turn round, and shifted."""
    ground = {
        "vertices": [[0, 0, 0, "desk"], [100, 0, 0, ""], [100, 50, 0, "rack"], [7, 7, 0, "wall"]],
        "lanes": [lane(0, 1, 1, speed=0.5), lane(1, 2, 1), lane(0, 2, 2, both=False)],
        "measurements": [[0, 1, {"distance": [3, 9]}], [1, 2, {"distance": [3, 5.5]}]],
        "fiducials": [[0, 0, "a"], [100, 0, "b"]],
        "walls": [[0, 3, {}]],
    }
    upper = {
        "vertices": [[500, 0, 0, "desk"], [400, 200, 0, "attic", {"is_charger": [4, True]}]],
        "lanes": [lane(0, 1, 1)],
        "fiducials": [[500, 0, "a"], [500, 200, "b"]],
    }
    levels = {"A": ground, "B": upper}
    return yaml.safe_dump({"name": "tower", "levels": levels, "lifts": {"L": {}}} | changes)


def route_graph(*, far=(3, 0), **metadata):
    points = {0: (0, 0), 1: far, 2: (3, -4)}
    nodes = [
        {"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": at}}
        for n, at in points.items()
    ]
    edges = [
        {
            "properties": {"id": 10 + a, "startid": a, "endid": b, "metadata": metadata},
            "geometry": {"type": "MultiLineString", "coordinates": [[[99, 99], [0, 0]]]},
        }
        for a, b in ((0, 1), (1, 2), (2, 0))
    ]
    return json.dumps({"type": "FeatureCollection", "features": [*edges, *nodes]})
