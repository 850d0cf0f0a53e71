"""Reading an MQTT URL. No error quotes it: in a malformed URL, any part may be the password."""

import ssl
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote, urlsplit

from adapters.errors import BadUrlError
from adapters.streams.tls import FILES, file_fault

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_OPTIONS = (*FILES, "client_id")
_UNKNOWN_ISSUER = ("issuer certificate", "self-signed", "self signed", "signature failure")
_ESCAPE = "percent-encode any / ? # or @ in the password"


@dataclass(frozen=True)
class Broker:
    """All that an MQTT URL says."""

    host: str
    port: int
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    websocket_path: str | None = None
    client_id: str | None = None
    names_ca: bool = False

    def tls_advice(self, error: str) -> str | None:
        """What to do about a failed handshake, if trying again cannot help."""
        if "CERTIFICATE_VERIFY_FAILED" not in error:
            return None
        if "mismatch" in error and "key" not in error:
            cure = f"it is not made out to {self.host}, so use a host name that it lists"
        elif "expired" in error or "not yet valid" in error:
            cure = "it or its CA is out of date, so renew it or check this machine's clock"
        elif not any(words in error for words in _UNKNOWN_ISSUER):
            cure = "it or its CA has a defect, so issue it anew"
        elif self.names_ca:
            cure = "the CA in ssl_ca_certs did not issue it, or its chain is incomplete"
        else:
            cure = "name its CA with ?ssl_ca_certs=FILE"
        return f"the MQTT broker's certificate is not trusted; {cure} ({error})"

    @property
    def hang_up_advice(self) -> str:
        """For a broker that has never answered. One that disagrees about TLS only hangs up."""
        if self.tls:
            return "check that its port has TLS, and whether it needs another ssl_certfile"
        return "if its port has TLS, use mqtts:// or wss://"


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
        "ssl_ca_certs" in options,
    )


def _tls(options: dict[str, str], *, wanted: bool) -> ssl.SSLContext | None:
    files = {name: options[name] for name in FILES if name in options}
    if not wanted:
        if files:
            raise _bad("the ssl_ options need mqtts:// or wss://")
        return None
    if fault := file_fault(files):
        raise _bad(fault)
    context = ssl.create_default_context(cafile=files.get("ssl_ca_certs"))
    if "ssl_ca_certs" in files:
        # From Python 3.13 this is on, and refuses a CA made with a plain `openssl req -x509`.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if "ssl_certfile" in files:
        context.load_cert_chain(files["ssl_certfile"], files.get("ssl_keyfile"), password="")
    return context


def _bad(cause: str) -> BadUrlError:
    return BadUrlError(f"the MQTT URL cannot be used: {cause}")
