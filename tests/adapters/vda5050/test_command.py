import ssl
import sys

import pytest

from adapters.errors import BadUrlError
from adapters.vda5050.broker import parse_broker
from adapters.vda5050.profile import Profile
from dispatcher.cli.commands.vda5050 import vda5050
from dispatcher.errors import InputError, PodwaveError
from tests.servers import HOST, free_port, podwave

SITE = """
name = "vda"
stations = [{ id = "S1", x = 5, y = 2 }]
robots = [{ id = "R1", x = 0, y = 0 }]

[vda5050]
manufacturer = "acme"
"""


@pytest.fixture
def run(tmp_path):
    def run(site):
        (tmp_path / "site.toml").write_text(site)
        vda5050(tmp_path / "site.toml", "mqtt://127.0.0.1")

    return run


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('manufacturer = "acme"', "", "vda5050.manufacturer is required"),
        ("acme", "ac/me", "manufacturer: 'ac/me' is part of MQTT topics"),
        ('"acme"', '"acme"\ntopic_prefix = "a/#"', "topic_prefix: '#'"),
        ("R1", "R+1", r"serial: 'R\+1'"),
        ("y = 0 }", 'y = 0 }, { id = "R2", serial = "R1", x = 1, y = 0 }', "2 robots have 'R1'"),
    ],
)
def test_a_site_that_cannot_name_its_vehicles_is_bad_input(run, old, new, cause):
    with pytest.raises(InputError, match=cause):
        run(SITE.replace(old, new))


@pytest.mark.slow
@pytest.mark.parametrize(("control", "warns"), [("false", True), ("true", False)])
def test_it_and_check_warn_if_vehicles_can_meet(tmp_path, shared_server, control, warns):
    (tmp_path / "floor.map").write_text("type octile\nheight 3\nwidth 6\nmap\n" + "......\n" * 3)
    site = tmp_path / "site.toml"
    site.write_text(f'{SITE}[floor]\nmap = "floor.map"\n[traffic]\ncontrol = {control}\n')
    with podwave("check", site) as check:
        assert (check.wait(), "can meet" in check.output) == (0, warns), check.output
    broker = f"mqtt://{HOST}:{free_port()}"
    with podwave("vda5050", site, "--mqtt", broker, "--redis", shared_server.url) as master:
        assert ("can meet" in master.wait_for("serving")) == warns


def test_a_robot_may_have_its_own_manufacturer_and_version():
    profile = Profile(manufacturer="acme")
    assert profile.address("7").topic("order") == "uagv/v2/acme/7/order"
    assert profile.address("7", "other", "3.0.0").topic("order") == "vda5050/v3/other/7/order"
    own = Profile(topic_prefix="hall/agv").address("7", "other", "3.0.0")
    assert own.topic("order") == "hall/agv/v3/other/7/order"


def test_without_the_extra_it_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "aiomqtt", None)
    with pytest.raises(PodwaveError, match=r"pip install 'podwave\[vda5050\]'"):
        run(SITE)


def test_a_url_gives_credentials_that_are_never_shown():
    broker = parse_broker("mqtts://ma%40ster:s3cr%2Ft@broker.test?client_id=podwave")
    assert (broker.host, broker.port, broker.client_id) == ("broker.test", 8883, "podwave")
    assert (broker.username, broker.password) == ("ma@ster", "s3cr/t")
    assert broker.tls.verify_mode == ssl.CERT_REQUIRED and broker.tls.check_hostname
    assert "s3cr" not in repr(broker)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("me:s3cr@host", "must start with"),
        ("mqtt://", "needs a host"),
        ("mqtt://me:s3cr/t@host", "percent-encode"),
        ("mqtt://me:12#s3cr@host", "percent-encode"),
        ("mqtt://me:12?s3cr@host", "unknown option"),
        ("mqtt://me:s3cr@host:port", "port is malformed"),
        ("mqtt://:s3cr@host", "only with a user name"),
        ("mqtt://host?ssl_ca_certs=ca.pem", "need mqtts://"),
        ("mqtts://host?ssl_ca_certs=nowhere.pem", "names no file"),
        (f"mqtts://host?ssl_ca_certs={__file__}", "PEM"),
    ],
)
def test_a_bad_url_is_explained_without_being_quoted(url, cause):
    with pytest.raises(BadUrlError, match=cause) as raised:
        parse_broker(url)
    assert "s3cr" not in str(raised.value)
