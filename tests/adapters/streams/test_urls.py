import subprocess
import sys
import traceback

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.streams import BadUrlError, Keys, connect, mask
from adapters.streams.urls import parse_url

SECRET = "hunter2"


def test_a_sentinel_url_names_hosts_master_database_and_both_logins():
    address = parse_url("rediss+sentinel://ann:p%40ss@a,[::1]:7/main/2?sentinel_password=s")
    assert address.hosts == [("a", 26379), ("::1", 7)]
    assert (address.service, address.db, address.tls["ssl"]) == ("main", 2, True)
    assert address.login == {"username": "ann", "password": "p@ss"}
    assert address.sentinel_login == {"username": None, "password": "s"}


def test_a_socket_path_may_hold_anything():
    assert parse_url("unix:///home/a@b/my%20site.sock").socket == "/home/a@b/my site.sock"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("{}@localhost", "must start with"),
        ("redis://:{}/x@localhost", "percent-encode"),
        ("redis://ann:1#{}@localhost", "percent-encode"),
        ("redis://ann:1?{}@localhost", "unknown option"),
        ("redis://:[{}@localhost", "malformed"),
        ("redis://ann:{}", "port is malformed"),
        ("redis://localhost/{}", "must be a number"),
        ("redis://:{}@a,b", "several hosts"),
        ("redis+sentinel://:{}@localhost", "master's name"),
        ("redis+cluster://:{}@localhost/1", "only database 0"),
        ("redis://:{}@localhost?ssl_cert_reqs=none", "starts with rediss"),
        ("rediss://:{}@localhost?ssl_ca_certs=/no/such/file", "names no file"),
        ("unix://relative?password={}", "full path"),
    ],
)
def test_a_bad_url_is_explained_and_never_quoted(url, cause):
    with pytest.raises(BadUrlError, match=cause) as caught:
        connect(url.format(SECRET))
    assert SECRET not in "".join(traceback.format_exception(caught.value))


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["redis://", "unix://", "rediss+sentinel://", "redis+cluster://"]),
    st.text("a1:/@?#[],%=&. \x00é²", max_size=16),
)
def test_any_text_is_a_url_or_a_bad_url(scheme, rest):
    try:
        address = parse_url(scheme + rest)
    except BadUrlError as error:
        assert "the Redis URL" in str(error)
    else:
        assert address.socket or address.hosts


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("redis://ann:a b@/c@host:1/0", "redis://***@host:1/0"),
        ("to mqtt://a:b@one and redis://:c@two", "to mqtt://***@one and redis://***@two"),
        ("unix:///a@b/s?password=c&db=1", "unix:///a@b/s?password=***&db=1"),
        ("Connection(password='a b', db=0)", "Connection(password=***, db=0)"),
        ("at redis://:a b 'c@host: down", "at redis://***@host: down"),
        ("to mqtts://a:b c@one, unix://:d e@/s", "to mqtts://***@one, unix://***@/s"),
        ("redis://h?sentinel_password=a b&db=1", "redis://h?sentinel_password=***&db=1"),
        ("at redis://h?password=***: down", "at redis://h?password=***: down"),
        ("redis://localhost:6379", "redis://localhost:6379"),
    ],
)
def test_masking_hides_credentials_and_nothing_else(text, masked):
    assert mask(text) == masked


def test_keys_share_a_cluster_slot():
    assert Keys("paper").tasks == "podwave:{paper}:tasks"


def test_messages_and_the_fleet_need_no_redis():
    code = "import sys, adapters.simulation.fleet; sys.exit('redis' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
