"""Why TLS fails, with the cure. It goes by the text, since redis-py wraps OpenSSL's errors."""

import re
import ssl
from collections.abc import Mapping
from pathlib import Path

FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")

_VERIFY_FAILED = re.compile(r"certificate verify failed: ([^(]+?)\.? ?(?:\(|$)")
_ALERT = re.compile(r"ALERT_(UNKNOWN_CA|(?:BAD_|UNSUPPORTED_)CERTIFICATE|CERTIFICATE_[A-Z]+)\]")
# A pattern for OpenSSL's cause, and its cure. Python 3.13 and later insist on the extensions.
_CURES = {
    "mismatch": "use a host that its subjectAltName lists, or issue it for this host",
    "expired": "renew it or its CA's, or correct this machine's clock",
    "not yet valid": "correct the clock of this machine, or of the one that issued it",
    "key usage": "issue the CA's certificate again, with keyUsage=critical,keyCertSign",
    "basic constraints|invalid CA": (
        "issue the CA's certificate again, with basicConstraints=critical,CA:TRUE"
    ),
    "key identifier": "issue it and its CA's again, with subject and authority key identifiers",
    "self.signed|issuer|first certificate|signature failure": (
        "?ssl_ca_certs=FILE must hold the CA that signed it, with any intermediate CA"
    ),
}
_SILENT = re.compile(
    "while reading from .*reset by peer|while writing to socket|closed by server|Timeout connecting"
)

HINT = (
    "if Redis is up: a TLS port needs rediss:// and may need ?ssl_certfile=FILE, "
    "and a plain port needs redis://"
)


def file_fault(files: Mapping[str, str]) -> str | None:
    """Why a URL's `FILES` cannot be used. Clients read them late, and call a bad one an outage."""
    if missing := [name for name in FILES if name in files and not Path(files[name]).is_file()]:
        return f"{missing[0]} names no file"
    if "ssl_keyfile" in files and "ssl_certfile" not in files:
        return "ssl_keyfile needs ssl_certfile"
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if "ssl_ca_certs" in files:
            need = "ssl_ca_certs must be a readable PEM file of certificates"
            context.load_verify_locations(files["ssl_ca_certs"])
        if "ssl_certfile" in files:
            need = "ssl_certfile must be PEM, with its unencrypted key in it or in ssl_keyfile"
            # With no password at all, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(files["ssl_certfile"], files.get("ssl_keyfile"), password="")
    except OSError as error:
        return f"{need} ({error})"
    return None


def tls_refusal(error: str) -> str | None:
    if failed := _VERIFY_FAILED.search(error):
        cause = failed[1]
        cures = (cure for sign, cure in _CURES.items() if re.search(sign, cause, re.IGNORECASE))
        return f"Redis's certificate is not trusted ({cause}); {next(cures, 'issue it again')}"
    if alert := _ALERT.search(error):
        return (
            f"Redis wants a valid client certificate ({alert[1].lower().replace('_', ' ')}); "
            "give one from a CA that it trusts with ?ssl_certfile=FILE&ssl_keyfile=FILE"
        )
    if "WRONG_VERSION_NUMBER" in error:
        return "the server does not speak TLS on that port; use its TLS port, or redis://"
    return None


def may_be_tls(error: str) -> bool:
    """Redis often just hangs up or stays silent, which looks the same as an outage."""
    return bool(_SILENT.search(error))
