"""TLS, credentials and WebSockets, against a real Mosquitto."""

import base64
import hashlib
import secrets
import ssl
from datetime import UTC, datetime
from urllib.parse import quote

import pytest
import trustme

from adapters.errors import RefusedError
from adapters.vda5050.broker import parse_broker
from adapters.vda5050.connection import BrokerConnection
from tests.adapters.vda5050.real import Mosquitto
from tests.adapters.vda5050.test_command import SITE
from tests.servers import HOST, free_port, podwave

pytestmark = pytest.mark.vehicles

PASSWORD = "s3cr@t/word"


def password_line(user, password):
    """As `mosquitto_passwd -H sha512` writes it."""
    salt = secrets.token_bytes(12)
    digest = hashlib.sha512(password.encode() + salt).digest()
    return f"{user}:$6${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n"


@pytest.fixture
def connect(tmp_path, server):
    """Starts the adapter against a broker that wants TLS, a client certificate and a password."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, host in (("broker.pem", HOST), ("client.pem", "master.test")):
        authority.issue_cert(host).private_key_and_cert_chain_pem.write_to_path(tmp_path / name)
    (tmp_path / "passwords").write_text(password_line("master", PASSWORD))
    (tmp_path / "site.toml").write_text(SITE)
    files = {"cafile": "ca.pem", "certfile": "broker.pem", "keyfile": "broker.pem"}
    lines = [f"{option} {tmp_path / name}" for option, name in files.items()]
    lines += [f"password_file {tmp_path / 'passwords'}", "require_certificate true"]

    with Mosquitto(tmp_path, *lines) as broker:

        def start(password, options):
            url = f"mqtts://master:{quote(password, safe='')}@{HOST}:{broker.port}?{options}"
            environment = {"PODWAVE_MQTT_URL": url, "PODWAVE_REDIS_URL": server.url}
            return podwave("vda5050", "site.toml", cwd=tmp_path, env=environment)

        yield start


def test_it_connects_over_tls_with_a_certificate_and_a_password(connect):
    with connect(PASSWORD, "ssl_ca_certs=ca.pem&ssl_certfile=client.pem") as adapter:
        adapter.wait_for("connected to the broker")
        assert adapter.stop() == 0
        assert "s3cr" not in adapter.output


@pytest.mark.parametrize(
    ("password", "options", "cause"),
    [
        ("s3cr-wrong", "ssl_ca_certs=ca.pem&ssl_certfile=client.pem", "user name and password"),
        (PASSWORD, "ssl_certfile=client.pem", "certificate is not trusted"),
    ],
)
def test_a_refusal_ends_it_with_the_cause(connect, password, options, cause):
    with connect(password, options) as adapter:
        assert adapter.wait() == 1
        assert cause in adapter.output
        assert "s3cr" not in adapter.output and "Traceback" not in adapter.output


@pytest.mark.parametrize(
    ("host", "year", "named", "cure"),
    [
        (HOST, 2999, None, "name its CA"),
        (HOST, 2999, "other", "the CA in ssl_ca_certs did not issue it"),
        ("elsewhere.test", 2999, "own", f"not made out to {HOST}"),
        (HOST, 2001, "own", "out of date"),
    ],
)
async def test_the_advice_on_a_certificate_fits_its_fault(tmp_path, host, year, named, cure):
    authorities, pem = {"own": trustme.CA(), "other": trustme.CA()}, tmp_path / "broker.pem"
    issued = authorities["own"].issue_cert(host, not_after=datetime(year, 1, 1, tzinfo=UTC))
    issued.private_key_and_cert_chain_pem.write_to_path(pem)
    for name, authority in authorities.items():
        authority.cert_pem.write_to_path(tmp_path / name)
    options = f"?ssl_ca_certs={tmp_path / named}" if named else ""
    with Mosquitto(tmp_path, f"certfile {pem}", f"keyfile {pem}") as broker:
        connection = BrokerConnection(parse_broker(f"mqtts://{HOST}:{broker.port}{options}"))
        with pytest.raises(RefusedError, match=cure):
            await connection.run([])


def test_a_named_ca_is_trusted_alike_by_every_version_of_python(tmp_path, monkeypatch):
    def as_in_3_13(usual=ssl.create_default_context, **options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_3_13)
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    tls = parse_broker(f"mqtts://{HOST}?ssl_ca_certs={tmp_path / 'ca.pem'}").tls
    assert not tls.verify_flags & ssl.VERIFY_X509_STRICT
    assert tls.verify_mode == ssl.CERT_REQUIRED and tls.check_hostname


def test_it_says_what_to_check_if_the_broker_has_no_tls(tmp_path, server):
    (site := tmp_path / "site.toml").write_text(SITE)
    with Mosquitto(tmp_path) as broker:
        options = "--redis", server.url, "--mqtt", f"mqtts://{HOST}:{broker.port}"
        with podwave("vda5050", site, *options) as adapter:
            assert "its port has TLS" in adapter.wait_for("waiting for the MQTT broker")


def test_it_connects_over_websockets(tmp_path, server):
    (site := tmp_path / "site.toml").write_text(SITE)
    port = free_port()
    lines = "allow_anonymous true", f"listener {port} {HOST}", "protocol websockets"
    options = "--redis", server.url, "--mqtt", f"ws://{HOST}:{port}"
    with (
        Mosquitto(tmp_path, *lines, "socket_domain ipv4"),
        podwave("vda5050", site, *options) as adapter,
    ):
        adapter.wait_for("connected to the broker")
        assert adapter.stop() == 0
