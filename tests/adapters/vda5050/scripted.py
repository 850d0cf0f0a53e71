"""A vehicle that follows the standard's text one `step()` at a time, in any version.

It holds the master to that text. What it could not accept from any master goes into `breaches`.
"""

from datetime import UTC, datetime
from math import dist, inf


def error(kind, level="WARNING", text="", **references):
    listed = [{"referenceKey": k, "referenceValue": str(v)} for k, v in references.items()]
    fields = {"errorType": kind, "errorLevel": level, "errorDescription": text}
    return fields | {"errorReferences": listed}


def refusing(order, text=""):
    return error("acme.17", text=text, **{key: order[key] for key in ("orderId", "orderUpdateId")})


class ScriptedVehicle:
    def __init__(self, version="2.0.0", x=0.0, y=0.0, serial="R1"):
        self.version, self.serial, self.third = version, serial, version == "3.0.0"
        self.x, self.y, self.map_id = x, y, "local"
        self.stride = inf  # metres in one step, which always ends at a node that it reaches
        self.miss = 0.0, 0.0  # by how much it misses each node
        self.loaded, self.senses_load = False, True
        self.battery, self.charging, self.full = 50.0, False, 100.0
        self.mode, self.extra = "AUTOMATIC", {}  # `extra` overrides fields of the state
        self.handled = []  # the type of each pick and drop that it has begun
        self.done = []  # the type and the place of each action of an order that it has finished
        self.failing = set()  # types of action
        self.refusal = None  # makes an error, or nothing, of an order that is not to be taken
        self.objection = lambda order: None  # words against an order, which it then refuses
        self.interruptible, self.paused = True, False
        self.wipes = None  # "id" or "all": what it drops of an order with nothing left to do
        self.factsheet = None
        self.breaches = []
        self.publish = lambda topic, body: None
        self.forget()

    def forget(self):
        self.header_id, self.order_id, self.update_id, self.last_node = 0, "", 0, ("", 0)
        self.nodes, self.due, self.errors, self.cancelling = [], [], [], None
        self.actions, self.instants, self.stitch, self.driving = {}, {}, None, False

    def reboot(self):
        self.forget()
        self.report()

    def switch_to(self, mode):
        before, self.mode = self.mode, mode
        if "INTERVENED" not in (mode, before):
            self.nodes, self.due, self.actions, self.driving = [], [], {}, False
        self.report()

    @property
    def base(self):
        return [node for node in self.nodes if node["released"]]

    def header(self):
        now = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        names = {"version": self.version, "manufacturer": "acme", "serialNumber": self.serial}
        return {"headerId": self.header_id, "timestamp": now, **names}

    def report(self):
        self.header_id += 1
        if self.wipes and not (self.nodes or self.due):
            self.order_id, self.update_id = "", 0
            self.actions = {} if self.wipes == "all" else self.actions
        state = self.header() | {
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last_node[0],
            "lastNodeSequenceId": self.last_node[1],
            "nodeStates": [
                {key: node[key] for key in ("nodeId", "sequenceId", "released")}
                for node in self.nodes
            ],
            "edgeStates": [],
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": list(self.errors),
        }
        if self.senses_load:
            state["loads"] = [{}] * self.loaded
        self.publish("state", state | self._by_version() | self.extra)

    def receive(self, topic, body):
        if topic == "order":
            self._consider(body)
        else:
            for action in body["actions"]:
                self._act_at_once(action["actionId"], action["actionType"])
        self.report()

    def step(self):
        if self.mode != "AUTOMATIC" or (self.paused and not self.cancelling):
            return
        if self.due:
            self._act(self.due[0])
        elif self.cancelling:
            self.instants[self.cancelling], self.cancelling = "FINISHED", None
        elif self.base:
            if not self._drive():
                return
        elif self.charging:
            self.battery = min(self.battery + 5, self.full)
            self.charging = self.battery < self.full
        else:
            return
        self.report()

    def _by_version(self):
        def listed(statuses):
            return [{"actionId": k, "actionStatus": v} for k, v in statuses.items()]

        at = {"x": self.x, "y": self.y, "theta": 0, "mapId": self.map_id}
        if self.third:
            return {
                "actionStates": listed(self.actions),
                "instantActionStates": listed(self.instants),
                "mobileRobotPosition": at | {"localized": True},
                "powerSupply": {"stateOfCharge": self.battery, "charging": self.charging},
                "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": False},
            }
        return {
            "actionStates": listed(self.actions | self.instants),
            "agvPosition": at | {"positionInitialized": True},
            "batteryState": {"batteryCharge": self.battery, "charging": self.charging},
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
        }

    def _drive(self):
        """Returns whether there is news."""
        at = self.nodes[0]["nodePosition"]
        x, y = at["x"] + self.miss[0], at["y"] + self.miss[1]
        if (left := dist((self.x, self.y), (x, y))) > self.stride:
            self.x += (x - self.x) * self.stride / left
            self.y += (y - self.y) * self.stride / left
            started, self.driving = not self.driving, True
            return started
        self.x, self.y, self.map_id = x, y, at["mapId"]
        self._pass_node()
        self.driving = self.driving and bool(self.base) and not self.due
        return True

    def _pass_node(self):
        node = self.nodes.pop(0)
        self.last_node, self.due = (node["nodeId"], node["sequenceId"]), list(node["actions"])

    def _act(self, action):
        name, kind = action["actionId"], action["actionType"]
        if self.actions[name] == "WAITING":
            self.actions[name] = "RUNNING"
            self.handled += [kind] * (kind in ("pick", "drop"))
            return
        self.due.pop(0)
        self.actions[name] = "FAILED" if kind in self.failing else "FINISHED"
        if kind not in self.failing:
            self.done.append((kind, self.x, self.y))
            self.loaded = {"pick": True, "drop": False}.get(kind, self.loaded)
            self.charging = kind == "startCharging"

    def _consider(self, order):
        if (order["orderId"], order["orderUpdateId"]) == (self.order_id, self.update_id):
            return
        if self.refusal:
            self.errors += filter(None, [self.refusal(order)])
            return
        is_new = order["orderId"] != self.order_id
        words = self.objection(order)
        if not words and (words := (self._against_new if is_new else self._against_update)(order)):
            crossed = self.wipes and order["orderUpdateId"]  # the master could not know
            self.breaches += [] if crossed else [words]
        if words:
            self.errors.append(refusing(order, words))
            return
        fresh = order["nodes"] if is_new else order["nodes"][1:]
        if is_new:
            self.actions, self.instants = {}, self.instants if self.third else {}
        self.order_id, self.update_id = order["orderId"], order["orderUpdateId"]
        self.nodes, self.errors = self.base + fresh, []
        self.stitch = [node for node in order["nodes"] if node["released"]][-1]
        self.actions |= {a["actionId"]: "WAITING" for node in fresh for a in node["actions"]}
        if is_new:
            self._pass_node()

    def _against_new(self, order):
        at = order["nodes"][0]["nodePosition"]
        reach = at.get("allowedDeviationXY", 0.01)
        if self.nodes or self.due or self.cancelling or self.charging:
            return "a new order for a busy vehicle"
        if order["orderUpdateId"]:
            return "an update of an order that it does not have"
        if dist((at["x"], at["y"]), (self.x, self.y)) > (
            reach["b"] if isinstance(reach, dict) else reach
        ):
            return "a first node out of reach"
        return None if at["mapId"] == self.map_id else "a first node on another map"

    def _against_update(self, order):
        if order["orderUpdateId"] < self.update_id or self.charging:
            return "an untimely update"
        if self.stitch is None:
            return "an update after a cancel"
        return None if order["nodes"][0] == self.stitch else "a changed first node"

    def _act_at_once(self, name, kind):
        if self.mode != "AUTOMATIC" and (self.mode, kind) != ("INTERVENED", "cancelOrder"):
            self.breaches.append(f"{kind} in {self.mode} mode")
            return
        self.instants[name] = "FAILED" if kind in self.failing else "FINISHED"
        if kind in self.failing:
            return
        if kind in ("startCharging", "stopCharging"):
            self.charging = kind == "startCharging"
        elif kind in ("startPause", "stopPause"):
            self.paused, self.driving = kind == "startPause", False
        elif kind == "factsheetRequest" and self.factsheet:
            self.publish("factsheet", self.header() | self.factsheet)
        elif kind == "clearInstantActions":
            self.instants = {k: v for k, v in self.instants.items() if v == "RUNNING"}
        elif kind == "cancelOrder" and not (self.nodes or self.due):
            self.instants[name] = "FAILED"
        elif kind == "cancelOrder":
            ended = ["WAITING", "RUNNING"] if self.interruptible else ["WAITING"]
            self.actions = {k: "FAILED" if v in ended else v for k, v in self.actions.items()}
            self.due = [a for a in self.due if self.actions[a["actionId"]] == "RUNNING"]
            self.nodes, self.stitch, self.driving = [], None, False
            self.cancelling, self.instants[name] = name, "RUNNING"
