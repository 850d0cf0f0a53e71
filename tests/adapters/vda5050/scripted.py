"""A vehicle that follows the standard's text one `step()` at a time, and a broker in memory."""

import asyncio
import json
from math import dist


class ScriptedVehicle:
    def __init__(self, x=0.0, y=0.0):
        self.x, self.y = x, y
        self.loaded, self.senses_load = False, True
        self.battery, self.charging, self.full = 50.0, False, 100.0
        self.mode, self.extra = "AUTOMATIC", {}  # `extra` overrides fields of the state
        self.handled = []  # the type of each pick and drop that it has begun
        self.failing = set()  # types of action
        self.refusal = None  # makes an error, or nothing, of an order that is not to be taken
        self.interruptible = True
        self.publish = lambda state: None
        self.forget()

    def forget(self):
        self.header_id, self.order_id, self.update_id, self.last_node = 0, "", 0, ("", 0)
        self.nodes, self.due, self.actions, self.errors, self.cancelling = [], [], {}, [], None

    def reboot(self):
        self.forget()
        self.report()

    def switch_to(self, mode):
        self.mode = mode
        self.nodes, self.due, self.actions = [], [], {}
        self.report()

    def report(self):
        self.header_id += 1
        state = {
            "headerId": self.header_id,
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last_node[0],
            "lastNodeSequenceId": self.last_node[1],
            "nodeStates": [{"nodeId": node["nodeId"]} for node in self.nodes],
            "actionStates": [{"actionId": k, "actionStatus": v} for k, v in self.actions.items()],
            "operatingMode": self.mode,
            "agvPosition": {"x": self.x, "y": self.y, "mapId": "local"},
            "batteryState": {"batteryCharge": self.battery, "charging": self.charging},
            "errors": self.errors,
        }
        if self.senses_load:
            state["loads"] = [{}] * self.loaded
        self.publish(state | self.extra)

    def receive(self, topic, body):
        if topic == "order":
            self._consider(body)
        else:
            for action in body["actions"]:
                self._act_at_once(action["actionId"], action["actionType"])
        self.report()

    def step(self):
        if self.due:
            self._act(self.due[0])
        elif self.cancelling:
            self.actions[self.cancelling], self.cancelling = "FINISHED", None
        elif self.nodes and self.nodes[0]["released"]:
            node = self.nodes.pop(0)
            self.x, self.y = node["nodePosition"]["x"], node["nodePosition"]["y"]
            self.last_node, self.due = (node["nodeId"], node["sequenceId"]), list(node["actions"])
        elif self.charging:
            self.battery = min(self.battery + 5, self.full)
            self.charging = self.battery < self.full
        else:
            return
        self.report()

    def _act(self, action):
        name, kind = action["actionId"], action["actionType"]
        if self.actions[name] == "WAITING":
            self.actions[name] = "RUNNING"
            self.handled += [kind] * (kind != "startCharging")
            return
        self.due.pop(0)
        self.actions[name] = "FAILED" if kind in self.failing else "FINISHED"
        if kind not in self.failing:
            self.loaded, self.charging = kind == "pick", kind == "startCharging"

    def _consider(self, order):
        if (order["orderId"], order["orderUpdateId"]) == (self.order_id, self.update_id):
            return
        if self.refusal:
            self.errors += filter(None, [self.refusal(order)])
            return
        first = order["nodes"][0]
        assert not (self.charging or self.due or self.cancelling), "the vehicle is busy"
        if order["orderId"] == self.order_id:
            assert order["orderUpdateId"] == self.update_id + 1
            assert (first["nodeId"], first["sequenceId"]) == self.last_node
        else:
            at = first["nodePosition"]
            assert not self.nodes, "the vehicle has an order"
            assert dist((at["x"], at["y"]), (self.x, self.y)) <= at["allowedDeviationXY"]
            self.actions = {}
        self.order_id, self.update_id = order["orderId"], order["orderUpdateId"]
        self.nodes, self.errors = list(order["nodes"]), []
        self.actions |= {a["actionId"]: "WAITING" for node in self.nodes for a in node["actions"]}

    def _act_at_once(self, name, kind):
        assert self.mode == "AUTOMATIC", "the master must leave this vehicle alone"
        self.actions[name] = "FAILED" if kind in self.failing else "FINISHED"
        if kind in self.failing:
            return
        if kind == "stopCharging":
            self.charging = False
        elif kind == "cancelOrder" and not (self.nodes or self.due):
            self.actions[name] = "FAILED"
        elif kind == "cancelOrder":
            ended = ["WAITING", "RUNNING"] if self.interruptible else ["WAITING"]
            self.actions = {k: "FAILED" if v in ended else v for k, v in self.actions.items()}
            self.due = [a for a in self.due if self.actions[a["actionId"]] == "RUNNING"]
            self.nodes, self.cancelling, self.actions[name] = [], name, "RUNNING"


class MemoryBroker:
    """Carries the messages of the vehicle R1, but for those that `loses` picks out."""

    def __init__(self, vehicle):
        self.sent = []
        self.loses = lambda topic, body: False
        self.view = None  # the running master's view of the vehicle
        self._vehicle = vehicle
        self._queue = asyncio.Queue()
        vehicle.publish = lambda state: self.deliver("state", state)

    def publish(self, message):
        self.sent.append(message)
        if not self.loses(topic := message.topic.rpartition("/")[2], message.body):
            self._queue.put_nowait((topic, message.body))

    def deliver(self, topic, body):
        if self.view and not self.loses(topic, body):
            self.view.receive(topic, json.dumps(body).encode())

    async def run(self, vehicles):
        self.view = vehicles["R1"]
        try:
            while True:
                self._vehicle.receive(*await self._queue.get())
        finally:
            self.view = None
