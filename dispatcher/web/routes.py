"""The routes outside `/api`. All are `async`, since only the loop may read the state."""

from collections.abc import Callable
from pathlib import Path

from prometheus_client import CONTENT_TYPE_LATEST
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from dispatcher.overview.pods import stands
from dispatcher.service.health import Health
from dispatcher.site.floor_plan import floor_plan
from dispatcher.web import sse
from dispatcher.web.feed import Feed
from dispatcher.web.metrics import Metrics
from dispatcher.web.relay import Peers
from dispatcher.web.throttle import SingleFlight, Throttle

STATIC = Path(__file__).with_name("static")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
CHECKS = ["GET", "OPTIONS"]  # HAProxy checks with OPTIONS unless it is told otherwise
SURVEY_SHARE = 0.1  # of the loop


class _Surveys:
    """Replies whose cost grows with the fleet. All who wait for the same one share it."""

    def __init__(self) -> None:
        self._throttle, self._flights = Throttle(SURVEY_SHARE), SingleFlight[bytes]()

    async def make(self, body: Callable[[], bytes], kind: str, name: str = "") -> bytes:
        async def in_turn() -> bytes:
            await self._throttle.turn(kind)
            return body()

        return await self._flights.run((kind, name), in_turn)


def application(health: Health, feed: Feed, metrics: Metrics, peers: Peers) -> Starlette:
    site = to_json({"name": health.site.name, "plan": floor_plan(health.site), "pace": health.pace})
    surveys = _Surveys()

    async def healthz(_: Request) -> Response:
        return PlainTextResponse("ok\n")

    async def readyz(_: Request) -> Response:
        return PlainTextResponse(f"{feed.role}\n", 200 if feed.role == "leader" else 503)

    async def exposition(_: Request) -> Response:
        return Response(
            await surveys.make(metrics.exposition, "/metrics"), media_type=CONTENT_TYPE_LATEST
        )

    async def layout(_: Request) -> Response:
        return Response(site, media_type="application/json")

    async def caller(request: Request) -> Response:
        token = request.scope["token"]
        about = {"name": token.name, "role": token.role, "station": token.station} if token else {}
        return JSONResponse({"writes": request.scope["writes"], **about})

    async def others(_: Request) -> Response:
        return JSONResponse([listing.address for listing in peers.others])

    async def events(request: Request) -> Response:
        station = request.query_params.get("station")
        if station is not None and station not in health.site.stations:
            return PlainTextResponse("The site has no such station.\n", 404)
        return sse.response(feed.frames() if station is None else feed.station_frames(station))

    async def detail(request: Request) -> Response:
        kind, name = request.path_params["kind"], request.query_params.get("id", "")
        found = await surveys.make(lambda: to_json(feed.detail(kind, name)), kind, name)
        return Response(found, media_type="application/json")

    async def pods(_: Request) -> Response:
        def table() -> bytes:
            return to_json(list(stands(health.core.state)) if health.core else None)

        return Response(await surveys.make(table, "/live/pods"), media_type="application/json")

    return Starlette(
        routes=[
            _file_route("/", STATIC / "index.html"),
            _file_route("/station", STATIC / "station.html"),
            Route("/healthz", healthz, methods=CHECKS),
            Route("/readyz", readyz, methods=CHECKS),
            Route("/metrics", exposition),
            Route("/live/site", layout),
            Route("/live/caller", caller),
            Route("/live/peers", others),
            Route("/live/events", events),
            Route("/live/pods", pods),
            Route("/live/detail/{kind}", detail),
            *(_file_route(f"/static/{f.name}", f) for f in STATIC.iterdir() if f.suffix in TYPES),
        ]
    )


def _file_route(path: str, file: Path) -> Route:
    """From memory. Starlette would read it on threads, whose work no throttle can count."""
    content = file.read_bytes()

    async def send(_: Request) -> Response:
        return Response(content, media_type=TYPES[file.suffix])

    return Route(path, send)
