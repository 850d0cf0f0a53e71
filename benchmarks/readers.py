"""What crowds of HTTP clients do to the time from a `passed` report to its clearance."""

import asyncio
import time
from contextlib import suppress
from tempfile import TemporaryDirectory

from benchmarks.clearances import answer_times, running
from benchmarks.live_site import percentile
from tests.servers import HOST, RedisServer

CASE = "aisles-24"
SECONDS = 15.0
OLD_EVENTS = 20_000
STREAM = "Accept: text/event-stream\r\n"

# The number of clients, and the path and the header of what each asks for again and again.
CROWDS = {
    "None": (0, "", ""),
    "100 follow the events from the first of 20,000": (100, "/api/events?after=0", STREAM),
    "100 ask for pages of 1,000 events": (100, "/api/events?after=0", ""),
    "200 live pages": (200, "/live/events", STREAM),
    "300 ask for the metrics": (300, "/metrics", ""),
    "300 ask for a script": (300, "/static/floor.js", ""),
    "900 connect and send nothing": (900, "", ""),
}


def main() -> None:
    print("| HTTP clients | Clearances | Median, ms | p90, ms | p99, ms | Served, MB/s |")
    print("|---|---|---|---|---|---|")
    with (
        TemporaryDirectory() as folder,
        RedisServer(folder) as server,
        running(CASE, server) as (keys, port, _),
    ):
        with server.client.pipeline(transaction=False) as old:
            for n in range(OLD_EVENTS):
                old.xadd(keys.events, {"type": "accepted", "time": time.time(), "task_id": n})
            old.execute()
        for name, crowd in CROWDS.items():
            since = str(time.time_ns() // 1_000_000)
            served = asyncio.run(_crowd(port, *crowd)) / SECONDS / 1e6
            waits = answer_times(server, keys, since)
            figures = " | ".join(str(percentile(waits or [0], p)) for p in (50, 90, 99))
            print(f"| {name} | {len(waits)} | {figures} | {served:.1f} |", flush=True)


async def _crowd(port: int, clients: int, path: str, header: str) -> int:
    """Returns the bytes that they got."""
    request = f"GET {path} HTTP/1.1\r\nHost: {HOST}\r\nConnection: close\r\n{header}\r\n".encode()
    served = 0

    async def client() -> None:
        nonlocal served
        while True:
            reader, writer = await asyncio.open_connection(HOST, port)
            try:
                writer.write(request if path else b"")
                with suppress(ConnectionError):
                    while piece := await reader.read(1 << 20):
                        served += len(piece)
            finally:
                writer.close()

    with suppress(TimeoutError):
        async with asyncio.timeout(SECONDS):
            await asyncio.gather(asyncio.Future(), *(client() for _ in range(clients)))
    return served
