"""TLS, credentials and WebSockets, against a real Mosquitto."""

import base64
import hashlib
import secrets
from urllib.parse import quote

import pytest
import trustme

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
