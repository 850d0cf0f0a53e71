"""Who may read and who may write, the log of writes, and the headers that confine a browser."""

import base64
from collections.abc import Iterable, Sequence
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

import structlog
from starlette.datastructures import Headers
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dispatcher.web.tokens import Token

log = structlog.get_logger()

HEALTH_ROUTES = frozenset({"/healthz", "/readyz"})

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_CONFINING = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def note_for_log(scope: Scope, **facts: object) -> None:
    """Add to the line that `Guard` logs for this request, if it is a write."""
    scope.get("logged", {}).update({name: fact for name, fact in facts.items() if fact})


class Refusal(NamedTuple):
    """Why a request is not served."""

    status: int
    reason: str
    challenge: str | None = None

    def response(self, path: str) -> Response:
        headers = {"www-authenticate": self.challenge} if self.challenge else None
        if path.startswith("/api/"):
            return JSONResponse({"reason": self.reason}, self.status, headers)
        return PlainTextResponse(f"{self.reason}\n", self.status, headers)


class Guard:
    """Middleware. The Host check keeps out a web page whose own name was pointed at this server.

    Such a page always comes under a name, so a bare IP address needs no listing, and a request
    with no Host header, which HTTP/1.0 allows and no browser sends, needs no check.
    """

    def __init__(
        self, app: ASGIApp, tokens: Sequence[Token], hosts: Iterable[str], *, is_open: bool
    ) -> None:
        """`is_open` lets anyone read."""
        self._app, self._tokens, self._is_open = app, tokens, is_open
        self._takes_writes = any(token.role != "reader" for token in tokens)
        self._hosts = {"localhost", *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        is_write = path.startswith("/api/") and scope["method"] == "POST"
        scope["logged"] = {}

        async def send_confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_CONFINING]
                note_for_log(scope, status=message["status"])
            await send(message)

        headers = Headers(scope=scope)
        refusal = self._refusal(headers, path, is_write)
        # For the pages, which say so before anyone presses a button.
        may_write = not self._refusal_to_write(headers)
        scope["writes"] = "allowed" if may_write else "locked" if self._takes_writes else "off"
        scope["token"] = token = self._token_of(headers) if may_write else None
        note_for_log(scope, by=token and token.name)
        note_for_log(scope, reason=refusal and refusal.reason)
        try:
            await (refusal.response(path) if refusal else self._app)(scope, receive, send_confined)
        finally:
            if is_write:
                client, _ = scope.get("client") or (None, None)
                log.info("HTTP write", route=path[:40], client=client, **scope["logged"])

    def _refusal(self, headers: Headers, path: str, is_write: bool) -> Refusal | None:
        if "host" in headers and not self._knows(headers["host"]):
            return Refusal(400, "Unknown host: add its name to PODWAVE_HTTP_HOSTS.")
        if is_write:
            return self._refusal_to_write(headers)
        if self._is_open or path in HEALTH_ROUTES or self._token_of(headers):
            return None
        return Refusal(
            401,
            "Give the token as a bearer token, or as the password with any user name.",
            'Basic realm="podwave", charset="UTF-8"',
        )

    def _refusal_to_write(self, headers: Headers) -> Refusal | None:
        if _is_from_elsewhere(headers):
            return Refusal(403, "A page of another origin may not write.")
        if not self._takes_writes:
            return Refusal(
                403, "Writes are off. Start the dispatcher with PODWAVE_HTTP_WRITE_TOKEN set."
            )
        token = self._token_of(headers)
        if token and token.role == "reader":
            return Refusal(403, "That token only allows reading. Give the write token.")
        # Never a password: a browser remembers that, and sends it whichever page asks.
        if token and _credentials(headers)[0] == "bearer":
            return None
        return Refusal(401, "Give the write token as a bearer token.", 'Bearer realm="podwave"')

    def _token_of(self, headers: Headers) -> Token | None:
        _, given = _credentials(headers)
        return next(iter([token for token in self._tokens if token.matches(given)]), None)

    def _knows(self, host_header: str) -> bool:
        try:
            host = urlsplit(f"//{host_header}").hostname or ""
            if host not in self._hosts:
                ip_address(host)
        except ValueError:
            return False
        return True


def _is_from_elsewhere(headers: Headers) -> bool:
    """Only browsers send these headers. Behind a TLS proxy, our own page's scheme is https."""
    ours = [f"{scheme}://{headers.get('host', '').lower()}" for scheme in ("http", "https")]
    if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    return any(origin.lower() not in ours for origin in headers.getlist("origin"))


def _credentials(headers: Headers) -> tuple[str, bytes]:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if (scheme := scheme.lower()) == "bearer":
        return scheme, value.strip().encode("latin-1")
    if scheme == "basic":
        try:
            return scheme, base64.b64decode(value).partition(b":")[2]
        except ValueError:
            pass
    return scheme, b""
