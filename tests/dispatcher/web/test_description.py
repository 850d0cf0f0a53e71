"""Schemathesis tries a real daemon with all its checks, knowing only `/api/openapi.json`."""

import sys

import pytest

from tests.servers import Process, free_port, podwave


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_api_does_what_its_description_says(warehouse, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    options = "--redis", warehouse.url, "--http", address, "--policy", "nearest"
    tokens = {"PODWAVE_HTTP_TOKEN": "to-read", "PODWAVE_HTTP_WRITE_TOKEN": "to-write"}
    with podwave("serve", warehouse.path, *options, env=tokens) as daemon, warehouse.robots():
        daemon.wait_for("leading")
        with Process(
            *(
                sys.executable,
                "-m",
                "schemathesis.cli",
                "run",
                f"http://{address}/api/openapi.json",
            ),
            *("--header", "Authorization: Bearer to-write", "--checks", "all", "--seed", 1),
            *("--max-examples", 50, "--generation-database", "none", "--request-timeout", 60),
            cwd=tmp_path,
            env={"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"},
        ) as run:
            assert run.wait(800) == 0, run.output
        assert "Traceback" not in daemon.output
        assert "to-write" not in daemon.output
    assert warehouse.entries("events", "accepted")
