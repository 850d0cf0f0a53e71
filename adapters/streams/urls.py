"""Reading a Redis URL. No error quotes it: in a malformed URL, any part may be the password."""

from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from adapters.errors import BadUrlError
from adapters.streams.tls import FILES, file_fault

Topology = Literal["single", "sentinel", "cluster"]

_SCHEMES: dict[str, Topology] = {
    "redis": "single",
    "rediss": "single",
    "unix": "single",
    "redis+sentinel": "sentinel",
    "rediss+sentinel": "sentinel",
    "redis+cluster": "cluster",
    "rediss+cluster": "cluster",
}
_TLS_OPTIONS = (*FILES, "ssl_cert_reqs", "ssl_check_hostname")
_LOGIN_OPTIONS = ("db", "username", "password", "sentinel_username", "sentinel_password")
# redis-py's own options, which a URL shared with other programs may carry. They have no effect.
_OVERRULED = (
    *("socket_", "retry", "encoding", "decode_responses", "protocol", "legacy_responses"),
    *("health_check_interval", "max_connections", "timeout", "client_name"),
)
_ESCAPE = "percent-encode any / ? # or @ in the password"


@dataclass(frozen=True, repr=False)
class Address:
    """All that a Redis URL says."""

    topology: Topology
    hosts: list[tuple[str, int]] = field(default_factory=list)
    socket: str | None = None
    service: str = ""  # the name by which the sentinels know the master
    db: int = 0
    login: dict[str, Any] = field(default_factory=dict)
    sentinel_login: dict[str, Any] = field(default_factory=dict)
    tls: dict[str, Any] = field(default_factory=dict)


def parse_url(url: str) -> Address:
    parts = _split(url)
    topology = _SCHEMES[parts.scheme]
    options = _options(parts.query)
    login = {
        "username": unquote(parts.username or "") or options.get("username"),
        "password": unquote(parts.password or "") or options.get("password"),
    }
    tls = _tls(options, wanted=parts.scheme.startswith("rediss"))
    if parts.scheme == "unix":
        if not parts.path or parts.hostname:
            raise _bad("it needs the socket's full path, as in unix:///run/redis.sock")
        db = _db(options.get("db", ""), topology)
        return Address(topology, socket=unquote(parts.path), db=db, login=login)

    hosts = _hosts(parts.netloc.rpartition("@")[2], topology)
    service, path = "", parts.path.strip("/")
    if topology == "sentinel":
        service, _, path = path.partition("/")
        if not service:
            raise _bad("it needs the master's name, as in redis+sentinel://host:26379/mymaster")
    return Address(
        topology,
        hosts,
        service=unquote(service),
        db=_db(options.get("db", path), topology),
        login=login,
        sentinel_login={name: options.get(f"sentinel_{name}") for name in login},
        tls=tls,
    )


def _bad(cause: str) -> BadUrlError:
    return BadUrlError(f"the Redis URL cannot be used: {cause}")


def _split(url: str) -> SplitResult:
    try:
        parts = urlsplit(url.strip())
    except ValueError:
        raise _bad(f"its host is malformed; {_ESCAPE}") from None
    if parts.scheme not in _SCHEMES:
        raise _bad("it must start with one of " + ", ".join(f"{name}://" for name in _SCHEMES))
    if parts.fragment or (parts.scheme != "unix" and "@" in parts.path):
        raise _bad(_ESCAPE)
    return parts


def _options(query: str) -> dict[str, str]:
    options = dict(parse_qsl(query, keep_blank_values=True))
    known = (*_LOGIN_OPTIONS, *_TLS_OPTIONS)
    if not all(name in known or name.startswith(_OVERRULED) for name in options):
        raise _bad(f"it has an unknown option; the options are {', '.join(known)}")
    return options


def _hosts(listed: str, topology: Topology) -> list[tuple[str, int]]:
    default_port = 26379 if topology == "sentinel" else 6379
    try:
        parsed = [urlsplit(f"//{host}") for host in listed.split(",")]
        hosts = [(host.hostname or "localhost", host.port or default_port) for host in parsed]
        for name, _ in hosts:
            name.encode("idna")  # as the resolver will
    except ValueError:
        raise _bad(f"its host or port is malformed; {_ESCAPE}") from None
    if topology == "single" and len(hosts) > 1:
        raise _bad("several hosts need redis+sentinel:// or redis+cluster://")
    return hosts


def _db(text: str, topology: Topology) -> int:
    if text and not (text.isdecimal() and len(text) < 10):
        raise _bad("the database must be a number, as in redis://localhost:6379/0")
    if topology == "cluster" and int(text or 0):
        raise _bad("a cluster has only database 0")
    return int(text or 0)


def _tls(options: dict[str, str], *, wanted: bool) -> dict[str, Any]:
    given = {name: options[name] for name in _TLS_OPTIONS if name in options}
    if not wanted:
        if given:
            raise _bad("the ssl_ options need a scheme that starts with rediss")
        return {}
    if fault := file_fault(given):
        raise _bad(fault)
    verify = given.get("ssl_cert_reqs", "required").lower()
    if verify not in ("none", "optional", "required"):
        raise _bad("ssl_cert_reqs must be none, optional or required")
    check_name = given.get("ssl_check_hostname", "true").lower() not in ("0", "false", "no")
    return {**given, "ssl": True, "ssl_cert_reqs": verify, "ssl_check_hostname": check_name}
