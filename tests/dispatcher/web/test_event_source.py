"""A plain `EventSource` and the live page in Chromium, through an outage and at the limit."""

import socket
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from dispatcher.web.limits import Limits, open_files_allowed
from tests.browser import open_page
from tests.dispatcher.web.hall import open_hall
from tests.servers import wait_until

pytestmark = pytest.mark.browser

LIMITS = Limits.for_files(open_files_allowed())
LISTEN = """() => {
  [window.tasks, window.reasons] = [[], []];
  const source = new EventSource("/api/events?after=0");
  source.onmessage = ({ data }) => {
    const event = JSON.parse(data);
    if (event.type === "accepted") tasks.push(event.task_id);
  };
  source.addEventListener("unavailable", ({ data }) => reasons.push(JSON.parse(data).reason));
}"""


@contextmanager
def crowd(url, path, size):
    request = f"GET {path} HTTP/1.0\r\nAccept: text/event-stream\r\n\r\n".encode()
    with ExitStack() as stack:
        for _ in range(size):
            reader = stack.enter_context(
                socket.create_connection(("127.0.0.1", urlsplit(url).port))
            )
            reader.sendall(request)
            reader.recv(1)
        yield


def test_an_event_source_outlives_an_outage_and_gets_each_event_once(browser, tmp_path):
    with open_hall(tmp_path) as hall, open_page(browser, hall.url) as page:
        hall.add("tasks", task_id="before", x=9, y=9)
        page.evaluate(LISTEN)
        wait_until(lambda: page.evaluate("tasks"))
        hall.server.stop()
        wait_until(lambda: len(page.evaluate("reasons")) > 1)
        hall.server.start()
        hall.add("tasks", task_id="after", x=9, y=19)
        wait_until(lambda: "after" in page.evaluate("tasks"))
        assert page.evaluate("tasks") == ["before", "after"]


def test_readers_beyond_the_limits_are_told_why_and_get_in_later(browser, tmp_path):
    with open_hall(tmp_path) as hall, ExitStack() as others:
        hall.add("tasks", task_id="T1", x=9, y=9)
        others.enter_context(crowd(hall.url, "/api/events", LIMITS.followers))
        others.enter_context(crowd(hall.url, "/live/events", LIMITS.viewers))
        with open_page(browser, hall.url) as page:
            page.evaluate(LISTEN)
            expect(page.locator("#notice")).to_contain_text("live pages", timeout=60_000)
            assert "limit of" in wait_until(lambda: page.evaluate("reasons"))[0]
            others.close()
            expect(page.locator("#connection")).to_have_text("Live", timeout=60_000)
            assert wait_until(lambda: page.evaluate("tasks")) == ["T1"]
