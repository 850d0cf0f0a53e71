"""A real daemon for the tests of the pages, whose names all look like markup."""

from contextlib import contextmanager

from tests.servers import RedisServer, free_port, podwave, wait_until

NAME, STATION, TOKEN = "<i>hall</i>", "<u>S</u>", "sécret"
WRITABLE = {"PODWAVE_HTTP_WRITE_TOKEN": TOKEN}
MARKUP = "<img src=x onerror=\"document.title='run'\"><b>bold</b>"
SITE = f"""
name = "{NAME}"
stations = [{{ id = "{STATION}", x = 5, y = 2, pick_time = 0.5, sort_time = 0 }}]
robots = [{{ id = "R1", x = 10, y = 20 }}, {{ id = "<s>R2</s>", x = 40, y = 40 }}]
floor = {{ width = 50, height = 50 }}
fleet = {{ speed = 15 }}
dispatch = {{ policy = "nearest" }}
timeouts = {{ robot = 600, accept = 600, pick = 600 }}
"""
# Keeps what the page last gave its floor to draw.
WATCH_FLOOR = """() => new Promise((resolve) => {
  const draw = FloorView.prototype.draw;
  window.drawn = new Set();
  FloorView.prototype.draw = function (scene) {
    window.view = this;
    for (const robot of scene.robots ?? []) drawn.add(`${robot.x},${robot.y}`);
    draw.call(this, scene);
    if (scene.robots) resolve();
  };
})"""


class Hall:
    def __init__(self, site, server):
        self.site, self.server = site, server

    def start(self, command, *options, env=None):
        return podwave(command, self.site, "--redis", self.server.url, *options, env=env)

    def add(self, stream, **fields):
        self.server.client.xadd(f"podwave:{{{NAME}}}:{stream}", fields)

    def entries(self, stream, **fields):
        return [one for one in self.server.entries(NAME, stream) if fields.items() <= one.items()]

    def report(self, robot, kind):
        sent = wait_until(lambda: self.entries("commands", robot=robot))[-1]
        self.add("reports", type=kind, robot=robot, command_id=sent["command_id"])

    def await_event(self, kind, task_id):
        wait_until(lambda: self.entries("events", type=kind, task_id=task_id))


@contextmanager
def open_hall(folder, site=SITE, env=None):
    (folder / "site.toml").write_text(site)
    with RedisServer(folder) as server:
        hall, address = Hall(folder / "site.toml", server), f"127.0.0.1:{free_port()}"
        with hall.start("serve", "--http", address, env=env) as hall.daemon:
            hall.daemon.wait_for("leading")
            hall.url = f"http://{address}/"
            yield hall
