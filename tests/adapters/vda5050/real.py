"""Mosquitto and vehicles that talk to it, on loopback. `install.sh` installs what they need."""

import json
import os
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.client as paho

from tests.servers import HOST, ROOT, Process, free_port, wait_until

MODULES = ROOT / ".tools" / "vda" / "node_modules"
SEARCHED = os.pathsep.join(
    [os.environ["PATH"], "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
)


class Mosquitto(Process):
    """`kill()` and `start()` keep the port, and lose every retained message."""

    def __init__(self, folder, *configuration):
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        # Root would otherwise become a user who cannot read the test's files.
        lines = ["user root"] * (os.geteuid() == 0) + [f"listener {self.port} {HOST}"]
        lines += configuration or ["allow_anonymous true"]
        path = folder / f"mosquitto-{self.port}.conf"
        path.write_text("\n".join([*lines, ""]))
        binary = shutil.which("mosquitto", path=SEARCHED)
        assert binary, "Mosquitto is missing; run make test-vda5050"
        super().__init__(binary, "-c", path)

    def start(self):
        super().start()
        wait_until(self._listens, "Mosquitto to listen")
        return self

    def _listens(self):
        assert self.running, self.output
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class VirtualVehicles(Process):
    def __init__(self, broker, starts, time_lapse=30, map_id="local"):
        assert MODULES.is_dir(), "vda-5050-lib is missing; run make test-vda5050"
        vehicles = [f"{serial},{x},{y}" for serial, (x, y) in starts.items()]
        script = Path(__file__).with_name("vehicles.js")
        arguments = broker.url, "acme", time_lapse, map_id, *vehicles
        super().__init__("node", script, *arguments, env={"NODE_PATH": MODULES})

    def handled(self):
        """Every pick and drop that a vehicle has begun."""
        return self._lines('{"serial"')

    def closest(self):
        """The least distance that there has been between two vehicles."""
        return self._lines('{"closest"')[-1]["closest"]

    def _lines(self, start):
        return [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith(start)]


class SdkVehicles(VirtualVehicles):
    """Those of vda5050-sdk, which has an environment of its own."""

    def __init__(self, broker, starts):
        python = MODULES.with_name("sdk") / "bin" / "python"
        assert python.exists(), "vda5050-sdk is missing; run make test-vda5050"
        vehicles = [f"{serial},{x},{y}" for serial, (x, y) in starts.items()]
        script = Path(__file__).with_name("sdk_vehicles.py")
        Process.__init__(self, python, "-u", script, broker.url, *vehicles)


@contextmanager
def overheard(broker):
    """Yields a growing list of the (topic, body) that the master sends."""
    messages, subscribed = [], []
    topics = [(f"+/+/+/+/{name}", 0) for name in ("order", "instantActions")]
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(topics)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, m: messages.append((m.topic, json.loads(m.payload)))
    client.reconnect_delay_set(0.05, 0.05)
    client.connect(HOST, broker.port)
    client.loop_start()
    try:
        wait_until(lambda: subscribed, "the subscription")
        yield messages
    finally:
        client.disconnect()
        client.loop_stop()
