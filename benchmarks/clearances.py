"""Live, from a `passed` report to the `clear` that answers it, by the server's own stream ids."""

import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import NamedTuple

from adapters.streams import Keys
from benchmarks.latency import RELAY
from dispatcher.files.site_file import load_site
from tests.data import case_folder
from tests.servers import Process, RedisServer, free_port, podwave, wait_until

ONE_COMMIT = 2  # milliseconds, within which its entries are written
RELAYED = 10_000  # milliseconds of the reports

Stamped = list[tuple[int, dict[str, str]]]  # entries, each with its millisecond

# The daemon, which also prints the milliseconds of each step.
TIMED = """
from dispatcher.cli import main
from dispatcher.service.health import Health
note = Health.note_step
Health.note_step = lambda *step: (print("step", round(1000 * step[2])), note(*step))
main()
"""


class Measured(NamedTuple):
    """All in milliseconds."""

    answers: list[int]
    relayed: list[int]  # the same reports, through a bare relay
    steps: list[int]


class Running(NamedTuple):
    keys: Keys
    port: int  # of HTTP
    daemon: Process


def measure(case: str, seconds: float) -> Measured:
    with TemporaryDirectory() as folder, RedisServer(folder) as server:
        with running(case, server) as (keys, _, daemon):
            time.sleep(seconds)
            steps = list(map(int, re.findall(r"^step (\d+)$", daemon.output, re.MULTILINE)))
        passed = _entries(server, keys.reports, "passed")
        return Measured(answer_times(server, keys), _relay_times(server, passed), steps)


@contextmanager
def running(case: str, server: RedisServer) -> Iterator[Running]:
    """The case's daemon and robots at work."""
    site, tasks = case_folder(case) / "site.toml", case_folder(case) / "tasks.csv"
    live, port = ("--redis", server.url), free_port()
    serve = "serve", site, *live, "--http", f"127.0.0.1:{port}"
    with Process(sys.executable, "-u", "-c", TIMED, *serve) as daemon:
        daemon.wait_for('"leading"', timeout=300)
        with podwave("simulate", site, *live, "--noise", "0.3") as robots:
            robots.wait_for("simulating")
            with podwave("submit", site, tasks, *live) as submit:
                assert submit.wait() == 0, submit.output
            yield Running(Keys(load_site(site).name), port, daemon)


def answer_times(server: RedisServer, keys: Keys, since: str = "-") -> list[int]:
    passed = _entries(server, keys.reports, "passed", since)
    return list(_answer_times(passed, _entries(server, keys.commands, "clear", since)))


def _entries(server: RedisServer, key: str, kind: str, since: str = "-") -> Stamped:
    entries = server.client.xrange(key, since)
    return [(int(id_.split("-")[0]), fields) for id_, fields in entries if fields["type"] == kind]


def _answer_times(passed: Stamped, clears: Stamped) -> Iterator[int]:
    """A `clear` names the last step that the daemon has heard of, and reports are read in order.

    One that comes after the answer to a later report has waited for another robot, and is left out.
    """
    numbers = {(f["robot"], f["run"], f["step"]): n for n, (_, f) in reversed([*enumerate(passed)])}
    answered, recent = -1, deque[tuple[int, int]]()
    for at, fields in clears:
        while recent and recent[0][0] <= at - ONE_COMMIT:
            answered = max(answered, recent.popleft()[1])
        number = numbers.pop((fields["robot"], fields["run"], fields["step"]), None)
        if number is not None:
            recent.append((at, number))
            if number > answered:
                yield at - passed[number][0]


def _relay_times(server: RedisServer, passed: Stamped) -> list[int]:
    due = [(at - passed[-1][0] + RELAYED, fields) for at, fields in passed]
    due = [(at, fields) for at, fields in due if at >= 0]
    with Process(sys.executable, "-c", RELAY, server.url, "in", "out") as relay:
        relay.wait_for('"leading"')
        began = time.perf_counter()
        for at, fields in due:
            time.sleep(max(0.0, began + at / 1000 - time.perf_counter()))
            server.client.xadd("in", fields)
        wait_until(lambda: server.client.xlen("out") == len(due), lambda: relay.output)
    sent, relayed = (_entries(server, key, "passed") for key in ("in", "out"))
    return [end - start for (start, _), (end, _) in zip(sent, relayed, strict=True)]
