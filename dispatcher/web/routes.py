"""The routes outside `/api`. All are `async`, since only the loop may read the state."""

from pathlib import Path

from prometheus_client import CONTENT_TYPE_LATEST
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from dispatcher.service.vitals import Vitals
from dispatcher.site.floor_plan import floor_plan
from dispatcher.web.feed import Feed
from dispatcher.web.metrics import Metrics

STATIC = Path(__file__).with_name("static")


def application(vitals: Vitals, feed: Feed, metrics: Metrics) -> Starlette:
    site = to_json({"name": vitals.site.name, "plan": floor_plan(vitals.site), "pace": vitals.pace})

    async def page(_: Request) -> Response:
        return FileResponse(STATIC / "index.html")

    async def station_page(_: Request) -> Response:
        return FileResponse(STATIC / "station.html")

    async def healthz(_: Request) -> Response:
        return PlainTextResponse("ok\n")

    async def readyz(_: Request) -> Response:
        return PlainTextResponse(f"{feed.role}\n", 200 if feed.role == "leader" else 503)

    async def exposition(_: Request) -> Response:
        return Response(metrics.exposition(), media_type=CONTENT_TYPE_LATEST)

    async def layout(_: Request) -> Response:
        return Response(site, media_type="application/json")

    async def writes(request: Request) -> Response:
        return JSONResponse(request.scope["writes"])

    async def events(request: Request) -> Response:
        station = request.query_params.get("station")
        if station is not None and station not in vitals.site.stations:
            return PlainTextResponse("The site has no such station.\n", 404)
        frames = feed.frames() if station is None else feed.station_frames(station)
        unbuffered = {"x-accel-buffering": "no"}  # for nginx
        return StreamingResponse(frames, media_type="text/event-stream", headers=unbuffered)

    async def detail(request: Request) -> Response:
        found = feed.detail(request.path_params["kind"], request.query_params.get("id", ""))
        return Response(to_json(found), media_type="application/json")

    return Starlette(
        routes=[
            Route("/", page),
            Route("/station", station_page),
            Route("/healthz", healthz),
            Route("/readyz", readyz),
            Route("/metrics", exposition),
            Route("/live/site", layout),
            Route("/live/writes", writes),
            Route("/live/events", events),
            Route("/live/detail/{kind}", detail),
            Mount("/static", StaticFiles(directory=STATIC)),
        ]
    )
