import os
import re
import subprocess

import pytest

from tests.servers import ROOT, free_port, podwave

STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$`\n].*\n)?)", re.MULTILINE)
CLOCK = re.compile(r"\d{10}[\d.-]*")  # a time or a stream id


@pytest.mark.slow
def test_each_curl_example_gives_the_answer_that_is_shown(server, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    page = (ROOT / "docs/http-api.md").read_text().replace("127.0.0.1:8080", address)
    commands, shown = zip(*STEP.findall(page), strict=True)
    env = {"PODWAVE_HTTP_WRITE_TOKEN": "secret", "no_proxy": "*"}
    options = "--redis", server.url, "--http", address, "--policy", "nearest"
    with podwave("init", cwd=tmp_path) as init:
        assert init.wait() == 0
    with podwave("serve", "site.toml", *options, cwd=tmp_path, env=env) as daemon:
        daemon.wait_for("leading")
        script = ["bash", "-euc", "\necho\n".join(commands)]
        done = subprocess.run(script, env=os.environ | env, capture_output=True, text=True)
    assert len(commands) > 1
    assert CLOCK.sub("", done.stdout).split() == CLOCK.sub("", "".join(shown)).split(), done.stderr
