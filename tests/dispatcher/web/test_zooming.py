"""The live page's floor under a mouse, fingers and a keyboard."""

import pytest
from playwright.sync_api import expect

from tests.browser import TABLET, open_page
from tests.dispatcher.web.hall import NAME, WATCH_FLOOR, open_hall

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

ROBOTS = ", ".join(f'{{ id = "R{n}", x = {n % 25 * 8}, y = {n // 25 * 4} }}' for n in range(1000))
SITE = f"""
name = "{NAME}"
stations = [{{ id = "S1", x = 100, y = 199 }}]
robots = [{ROBOTS}]
floor = {{ width = 200, height = 200 }}
dispatch = {{ policy = "nearest" }}
"""
NAMES_DRAWN = """() => {
  const names = [];
  view.label = (_, text) => names.push(text);
  view.draw(view.scene);
  delete view.label;
  return names;
}"""


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    with open_hall(tmp_path_factory.mktemp("hall"), SITE) as opened:
        yield opened


def on_screen(page, x, y):
    box = page.locator("canvas").bounding_box()
    across, down = page.evaluate("([x, y]) => view.project(x, y)", [x, y])
    return box["x"] + across, box["y"] + down


def test_the_wheel_zooms_at_the_pointer_and_a_drag_moves_the_floor(browser, hall):
    with open_page(browser, hall.url) as page:
        page.evaluate(WATCH_FLOOR)
        assert page.evaluate(NAMES_DRAWN) == []
        x, y = map(round, on_screen(page, 80, 80))
        page.mouse.move(x, y)
        for _ in range(4):
            page.mouse.wheel(0, -200)
        expect(page.locator("#zoom")).to_have_text("739%")
        assert on_screen(page, 80, 80) == pytest.approx((x, y), abs=8)
        assert "R510" in page.evaluate(NAMES_DRAWN)

        x, y = on_screen(page, 80, 80)
        page.mouse.down()
        page.mouse.move(x + 60, y + 40, steps=3)
        page.mouse.up()
        assert on_screen(page, 80, 80) == pytest.approx((x + 60, y + 40), abs=8)
        assert "#" not in page.url  # a drag selects nothing
        page.get_by_role("button", name="Labels").click()
        assert page.evaluate(NAMES_DRAWN) == []
        page.mouse.click(*on_screen(page, 80, 80))
        expect(page.locator("#detail h2")).to_have_text("R510")


def test_buttons_and_keys_zoom_and_move(browser, hall):
    with open_page(browser, hall.url) as page:
        page.evaluate(WATCH_FLOOR)
        whole = on_screen(page, 0, 0)
        page.get_by_role("button", name="Zoom in").click()
        page.locator("canvas").press("+")
        expect(page.locator("#zoom")).to_have_text("225%")
        x, y = on_screen(page, 0, 0)
        page.keyboard.press("ArrowRight")
        assert on_screen(page, 0, 0) == pytest.approx((x - 80, y))
        page.get_by_role("button", name="Zoom out").click()
        expect(page.locator("#zoom")).to_have_text("150%")
        page.get_by_role("button", name="Show all").click()
        assert on_screen(page, 0, 0) == pytest.approx(whole)


def test_two_fingers_zoom_the_floor_and_not_the_page(browser, hall):
    with open_page(browser, hall.url, size=TABLET, touch=True) as page:
        page.evaluate(WATCH_FLOOR)
        (x, y), screen = on_screen(page, 100, 100), page.context.new_cdp_session(page)
        for kind, gap in ("Start", 40), ("Move", 80), ("Move", 120), ("End", None):
            fingers = [{"x": x + side * gap, "y": y} for side in (-1, 1)] if gap else []
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers}
            )
        expect(page.locator("#zoom")).to_have_text("300%")
        assert page.evaluate("visualViewport.scale") == 1


def test_the_list_finds_a_robot_on_the_floor_by_keyboard(browser, hall):
    with open_page(browser, hall.url) as page:
        page.evaluate(WATCH_FLOOR)
        page.get_by_label("Search the robots").fill("r51")
        expect(page.locator("#robots h2")).to_contain_text("11 of 1,000")
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#detail h2")).to_have_text("R510")
        expect(page.locator("#detail")).to_be_focused()
        expect(page.locator("#zoom")).not_to_have_text("100%")
        assert page.evaluate("view.project(80, 80)") == pytest.approx(page.evaluate("view.middle"))
        page.keyboard.press("Escape")
        expect(page.locator("#robots a", has_text="R510")).to_be_focused()
