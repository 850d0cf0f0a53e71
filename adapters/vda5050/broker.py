"""Reading an MQTT URL. No error quotes it: in a malformed URL, any part may be the password."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from adapters.errors import BadUrlError

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_OPTIONS = (*_TLS_FILES, "client_id")
_ESCAPE = "percent-encode any / ? # or @ in the password"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    websocket_path: str | None = None
    client_id: str | None = None


def parse_broker(url: str) -> Broker:
    """Raises `BadUrlError`."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")  # as the resolver will
    except ValueError:
        raise _bad(f"its host or port is malformed; {_ESCAPE}") from None
    if parts.scheme not in _PORTS:
        raise _bad("it must start with one of " + ", ".join(f"{name}://" for name in _PORTS))
    if not host:
        raise _bad("it needs a host, as in mqtt://localhost:1883")
    websocket = parts.scheme.startswith("ws")
    if parts.fragment or "@" in parts.path or (parts.path.strip("/") and not websocket):
        raise _bad(f"it has more than a host and a port; {_ESCAPE}")
    if parts.password and not parts.username:
        raise _bad("MQTT takes a password only with a user name")
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    if not options.keys() <= set(_OPTIONS):
        raise _bad(f"it has an unknown option; the options are {', '.join(_OPTIONS)}")
    return Broker(
        host,
        port or _PORTS[parts.scheme],
        unquote(parts.username or "") or None,
        unquote(parts.password or "") or None,
        _tls(options, wanted=parts.scheme in ("mqtts", "wss")),
        (parts.path or "/mqtt") if websocket else None,
        options.get("client_id") or None,
    )


def _tls(options: dict[str, str], *, wanted: bool) -> ssl.SSLContext | None:
    files = {name: options[name] for name in _TLS_FILES if name in options}
    if not wanted:
        if files:
            raise _bad("the ssl_ options need mqtts:// or wss://")
        return None
    for name, path in files.items():
        if not Path(path).is_file():
            raise _bad(f"{name} names no file")
    if "ssl_keyfile" in files and "ssl_certfile" not in files:
        raise _bad("ssl_keyfile needs ssl_certfile")
    try:
        context = ssl.create_default_context(cafile=files.get("ssl_ca_certs"))
        if "ssl_certfile" in files:
            # With no password at all, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(files["ssl_certfile"], files.get("ssl_keyfile"), password="")
    except OSError as error:
        raise _bad(f"its ssl_ files must be readable, unencrypted PEM ({error})") from None
    return context


def _bad(cause: str) -> BadUrlError:
    return BadUrlError(f"the MQTT URL cannot be used: {cause}")
