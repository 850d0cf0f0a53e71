"""Orders through the command line, the client, HTTP and the pages, with a real daemon."""

import csv
import json
from contextlib import ExitStack

import httpx
import pytest

from dispatcher.offline.pages.page import write_run_page
from podwave import BlockingClient, RejectedError
from tests.dispatcher.orders.shop import Shop
from tests.dispatcher.pods.test_live_pods import run
from tests.dispatcher.web.hall import MARKUP, NAME, TOKEN, WRITABLE, open_hall
from tests.servers import free_port, podwave, wait_until

SITE = f"""
name = "{NAME}"
stations = [{{ id = "S1", x = 0, y = 6, pick_time = 0.2, sort_time = 0, slots = 2 }}]
robots = [{{ id = "R1", x = 3, y = 3 }}]
floor = {{ pods = "pods.csv" }}
fleet = {{ speed = 25 }}
dispatch = {{ trips = "shared" }}
search = {{ evaluations = 300 }}
timeouts = {{ lease = 1, lost_writes = 0.2, pick = 600 }}
"""
HEADERS = {"authorization": f"Bearer {TOKEN}".encode()}


@pytest.fixture
def hall(tmp_path):
    (tmp_path / "pods.csv").write_text("pod,x,y\nP1,10,4\nP2,14,4\n")
    with open_hall(tmp_path, SITE, WRITABLE) as opened:
        yield opened


def get(url):
    return httpx.get(url, trust_env=False).raise_for_status().json()


@pytest.mark.slow
def test_every_interface_sends_and_shows_orders_through_a_takeover(hall, tmp_path):
    lines, stock, address = tmp_path / "o.csv", tmp_path / "s.csv", f"127.0.0.1:{free_port()}"
    lines.write_text("order,sku,units\nfile,A,2\nfile,B,1\n")
    stock.write_text("pod,sku,units\nP1,A,9\nP2,B,9\n")
    with ExitStack() as stack:
        stack.enter_context(hall.start("simulate"))
        standby = stack.enter_context(hall.start("serve", "--http", address))
        client = stack.enter_context(BlockingClient(hall.server.url, NAME))

        for _ in range(2):
            run(hall, "submit", lines, "--stock", stock, "--wait")
        order = {"type": "order", "order": "http/1", "lines": [{"sku": "=new", "units": 2}]}
        reply = httpx.post(f"{hall.url}api/tasks", json=order, headers=HEADERS, trust_env=False)
        assert reply.json()["verdict"] == "accepted"
        client.verify(client.order("unwanted", {"none": 1}))
        with pytest.raises(RejectedError, match="P9"):
            client.verify(client.stock("A", 1, pod="P9"))
        assert get(f"{hall.url}api/orders/http%2F1")["no_stock"]
        assert "it needs 2 of =new" in " ".join(run(hall, "status").split())
        run(hall, "update", "http/1", "--order", "--priority", 2)
        assert (
            json.loads(run(hall, "status", "--order", "http/1", "--json"))["order"]["priority"] == 2
        )
        run(hall, "cancel", "unwanted", "--order")
        assert client.wait_for_order("unwanted", within=30).type == "order_cancelled"

        standby.wait_for("standing by")
        hall.daemon.kill()
        client.stock("=new", 5, pod="P2")
        assert client.wait_for_order("http/1", within=60).type == "order_done"
        rows = get(f"http://{address}/api/stock?pod=P2")["stock"]
        assert {row["sku"]: row["units"] for row in rows} == {"B": 8, "=new": 3}
        wait_until(lambda: len(hall.entries("events", type="completed")) == 3)

    assert "P1,A,7" in run(hall, "stock").replace(",,", ",")
    run(hall, "export", lines := tmp_path / "again.csv", "--stock", stock := tmp_path / "was.csv")
    assert {row["order"] for row in csv.DictReader(lines.open())} == {"file", "http/1", "unwanted"}
    with podwave("replay", hall.site, lines, "--stock", stock, "--json") as replay:
        assert replay.wait() == 0, replay.output
        assert '"units": 5' in replay.output.replace('":5', '": 5')


@pytest.mark.browser
def test_the_console_says_why_an_order_waits_and_the_station_what_to_pick(hall):
    from playwright.sync_api import expect

    from tests.browser import chromium, open_page

    expect.set_options(timeout=60_000)
    hall.add("tasks", type="order", order=MARKUP, lines=json.dumps([{"sku": MARKUP, "units": 3}]))
    simulation = hall.start("simulate", "--manual-picks", "all")
    with simulation, chromium() as browser, open_page(browser, hall.url) as page:
        expect(page.locator("#orders")).to_contain_text(f"it needs 3 of {MARKUP}")
        hall.add("tasks", type="stock", pod="P1", sku=MARKUP, units=3)
        page.locator("#orders a").first.click()
        expect(page.locator("#detail")).to_contain_text("started at S1, in slot 1")
        with open_page(browser, f"{hall.url}station?id=S1") as station:
            expect(station.locator("#here")).to_contain_text(f"{MARKUP}Quantity3Into slot1")
        page.locator("#detail").get_by_role("button", name="Cancel the order").click()
        page.get_by_label("Write token", exact=True).fill(TOKEN)
        page.keyboard.press("Enter")
        page.locator("dialog[open]").get_by_role("button", name="Cancel the order").click()
        expect(page.locator("#detail")).to_contain_text("it was cancelled", ignore_case=True)
        assert page.title() != "run"


@pytest.mark.browser
def test_the_report_has_the_figures_of_orders_and_names_those_that_need_a_look(tmp_path):
    from tests.browser import chromium, open_page

    shop = Shop({"P1": {"A": 5}})
    shop.order("filled", {"A": 2})
    shop.order(MARKUP, {"none": 1})
    write_run_page(tmp_path / "page.html", shop.site, shop.run_until_done())
    with chromium() as browser, open_page(browser, (tmp_path / "page.html").as_uri()) as page:
        assert all(words in page.inner_text("body") for words in ("Units an hour", MARKUP))
