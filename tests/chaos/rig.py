"""A whole installation on loopback, and the faults that can be done to it.

A sentinel watches a primary and its replica. Each of the two is known to everyone else only by a
proxy in front of it, which can lose replies.
"""

import csv
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import redis

from benchmarks.storage_cases import write_pods
from dispatcher.site.drawing import draw_floor
from tests.chaos.proxy import COMMIT, LossyProxy
from tests.chaos.watched_robots import true_pods
from tests.servers import HOST, RESTARTED, ROOT, Process, RedisServer, wait_until

SITE = "chaos"
LEASE = 1.0
DAEMONS = 3
ROBOTS = 40
CHARGERS = 8
SLOTS = 4
STATIONS = ("S0", "S1", "S2", "S3")
OPEN_PODS = [(4 * x, 2 * y) for x in range(13) for y in range(5, 25)]
FLOOR = draw_floor(18, 19, len(STATIONS), robots=16)
PODS = {f"P{n}": at for n, at in enumerate(FLOOR.pods) if n % 7}  # under free storage


def key(name):
    return f"podwave:{{{SITE}}}:{name}"


def site_text(trips):
    stations = (
        f'{{id = "{name}", x = {6 + 12 * n}, y = 0, pick_time = 0.05, sort_time = 0}}'
        for n, name in enumerate(STATIONS)
    )
    robots = (f'{{id = "R{n}", x = {n}, y = 5}}' for n in range(ROBOTS))
    chargers = (f'{{id = "C{n}", x = {1 + 6 * n}, y = 7}}' for n in range(CHARGERS))
    return f"""
        name = "{SITE}"
        stations = [{", ".join(stations)}]
        robots = [{", ".join(robots)}]
        chargers = [{", ".join(chargers)}]
        battery = {{drive_time = 20, charge_time = 1}}
        fleet.speed = 200
        dispatch.trips = "{trips}"
        dispatch.group_size = 8
        search.evaluations = 300
        timeouts = {{accept = 1, robot = 4, pick = 4, lease = {LEASE}}}
        retention.stream_entries = 100_000_000  # the checker needs them all
    """


def traffic_site_text(folder, storage):
    """Slower and smaller, since each step of each robot is a message."""
    (folder / "floor.map").write_text(FLOOR.map_text)
    write_pods(folder / "pods.csv", PODS)

    def listed(letter, cells, more=""):
        places = (
            f'{{id = "{letter}{n}", x = {x}, y = {y}{more}}}' for n, (x, y) in enumerate(cells)
        )
        return f"[{', '.join(places)}]"

    picker = f", pick_time = 0.05, sort_time = 0, slots = {SLOTS}"
    return f"""
        name = "{SITE}"
        stations = {listed("S", FLOOR.stations, picker)}
        robots = {listed("R", FLOOR.starts)}
        floor.map = "floor.map"
        {'floor.pods = "pods.csv"' if storage == "free" else ""}
        fleet.speed = 25
        traffic = {{control = true, base = 5}}
        dispatch = {{group_size = 4, trips = "chained", storage = "{storage}"}}
        search.evaluations = 300
        timeouts = {{accept = 1, robot = 4, pick = 4, lease = {LEASE}}}
        retention.stream_entries = 100_000_000
    """


def _is_warm(daemon):
    since_start = daemon.output.rpartition(RESTARTED)[2]
    return "standing by" in since_start or "leading" in since_start


class Rig(ExitStack):
    def __init__(self, folder, random, robot_faults):
        super().__init__()
        self.folder, self.random, self.robot_faults = folder, random, robot_faults
        self.servers, self.proxies, self.daemons = [], [], []
        self.takeovers = []  # seconds from a leader's kill to its successor's first step
        self._handlings = folder / "handlings.jsonl"

    def start(self, program, kind):
        self._start_redis()
        storage = {"traffic": "fixed", "storage": "free", "orders": "free"}.get(kind)
        site = self.folder / "site.toml"
        site.write_text(traffic_site_text(self.folder, storage) if storage else site_text(kind))
        self._site = site, "--redis", f"redis+sentinel://{HOST}:{self.sentinel.port}/{SITE}"
        for _ in range(DAEMONS):
            self.daemons.append(self._run(program, "serve", *self._site, "--http", "off"))
        self._handlings.write_text("")
        mishaps = "--noise", 0.2, "--faults", self.robot_faults
        robots = "tests.chaos.watched_robots", self._handlings
        self.fleet = self._run(*robots, "simulate", *self._site, *mishaps)
        self.leader()

    def true_pods(self):
        return true_pods(PODS, self._handlings.read_text())

    def printed(self, what):
        command = sys.executable, "-m", "dispatcher", what, *self._site
        table = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
        return csv.DictReader(table.splitlines())

    def printed_pods(self):
        rows = self.printed("pods")
        return {row["pod"]: (float(row["x"]), float(row["y"])) for row in rows if row["pod"]}

    def _run(self, *arguments):
        return self.enter_context(Process(sys.executable, "-m", *arguments, cwd=ROOT))

    def _start_redis(self):
        for _ in range(2):
            proxy = self.enter_context(LossyProxy())
            follow = [f"replicaof {HOST} {first.port}" for first in self.proxies]
            server = RedisServer(self.folder, f"replica-announce-port {proxy.port}", *follow)
            proxy.target = server.port
            self.servers.append(self.enter_context(server))
            self.proxies.append(proxy)
        wait_until(lambda: self.servers[0].replication["connected_slaves"])
        watch = [
            f"sentinel monitor {SITE} {HOST} {self.proxies[0].port} 1",
            f"sentinel down-after-milliseconds {SITE} 3000",
            f"sentinel failover-timeout {SITE} 5000",
        ]
        self.sentinel = self.enter_context(RedisServer(self.folder, *watch, sentinel=True))

    @property
    def primary(self):
        port = self.sentinel.client.sentinel_master(SITE)["port"]
        return next(s for s, p in zip(self.servers, self.proxies, strict=True) if p.port == port)

    def ask(self, question):
        """Wait until the primary gives `question` a true answer."""

        def answer():
            with suppress(redis.RedisError):
                return question(self.primary.client)

        return wait_until(answer, "the primary's answer")

    def leader(self):
        """The daemon that wrote the last step, once it holds the lease."""

        def find(client):
            if not any(daemon.running for daemon in self.daemons):
                raise TimeoutError("every daemon has ended")
            token = client.get(key("lease"))
            if token and token == client.hget(key("meta"), "writer"):
                return next((d for d in self.daemons if f":{d.pid} " in token), None)
            return None

        return self.ask(find)

    def kill_leader(self):
        wait_until(lambda: sum(map(_is_warm, self.daemons)) > 1, "a standby", every=0.1)
        leader = self.leader()
        leader.kill()
        killed = time.monotonic()
        leader.start()
        self.leader()
        self.takeovers.append(time.monotonic() - killed)

    def kill_any_daemon(self):
        daemon = self.random.choice(self.daemons)
        daemon.kill()
        daemon.start()

    def stop_leader(self):
        leader = self.leader()
        assert leader.stop() == 0, leader.output
        leader.start()

    def pause_leader(self):
        self._pause(self.leader(), self.random.uniform(0.5, 2.5) * LEASE)

    def kill_robots(self):
        self.fleet.kill()
        self.fleet.start()

    def pause_robots(self):
        self._pause(self.fleet, self.random.uniform(0.5, 6))

    def lose_replies(self):
        marker = self.random.choice([COMMIT, COMMIT, b"XREAD", b"XADD"])
        proxy = self.proxies[self.servers.index(self.primary)]
        lost, count = proxy.lost, self.random.randint(1, 3)
        proxy.lose_replies(*[marker] * count)
        wait_until(lambda: proxy.lost > lost, "a reply to lose")

    def drop_connections(self):
        self.ask(lambda client: client.client_kill_filter(_type="normal"))

    def pause_redis(self):
        self._pause(self.primary, self.random.uniform(0.2, 1.5))

    def fill_redis(self):
        client = self.primary.client
        client.config_set("maxmemory", 1)
        time.sleep(self.random.uniform(0.2, 1.5))
        client.config_set("maxmemory", 0)

    def restart_redis(self):
        self._wait_for_replica()
        primary = self.primary
        primary.kill()
        primary.start()

    def fail_over(self):
        self._wait_for_replica()
        self._replace_primary()

    def lose_writes(self):
        """A failover to a replica that was cut off for less than `timeouts.lost_writes`."""
        self._wait_for_replica()
        primary = self.primary
        replica = next(server for server in self.servers if server is not primary).client
        replica.config_set("masterauth", "wrong")
        replica.client_kill_filter(_type="master")
        time.sleep(self.random.uniform(0.8, 1.5))
        self._replace_primary()
        replica.config_set("masterauth", "")
        replica.config_rewrite()  # the sentinel has had it save the wrong word

    def _replace_primary(self):
        old = self.primary
        old.kill()
        wait_until(lambda: self.primary is not old, "the failover")
        old.start()

    def _wait_for_replica(self):
        def in_step():
            info = next(s for s in self.servers if s is not self.primary).replication
            known = self.sentinel.client.sentinel_slaves(SITE)
            ready = any(r["flags"] == "slave" and r["master-link-status"] == "ok" for r in known)
            return ready and info.get("master_link_status") == "up"

        wait_until(in_step, "the replica", every=0.2)

    def _pause(self, process, seconds):
        process.pause()
        time.sleep(seconds)
        process.resume()
