import json
import os
import subprocess
import sys

from tests.servers import ROOT

SCRIPT = r"""
import logging, structlog
from dispatcher.cli.logs import configure_logging
configure_logging()
url = "redis://user:" + "hunter" + "2@localhost"
structlog.get_logger().info("hello \x1b[2J", redis=url, nested={"urls": [url]}, big="x" * 10**6)
logging.getLogger("library").warning("no way to %s", url)
try:
    raise ValueError(f"bad {url} \x1b[2J")
except ValueError:
    structlog.get_logger().exception("failed")
"""


def log_to(stream):
    return subprocess.run([sys.executable, "-c", SCRIPT], stderr=stream, cwd=ROOT, check=True)


def test_a_pipe_gets_short_json_lines_with_no_secret():
    text = log_to(subprocess.PIPE).stderr.decode()
    lines = [json.loads(line) for line in text.splitlines()]
    assert [line["level"] for line in lines] == ["info", "warning", "error"]
    assert "ValueError" in lines[2]["exception"]
    assert "hunter2" not in text
    assert len(text) < 4000


def test_a_terminal_gets_words_with_no_secret_and_no_control_code_of_a_user():
    ours, theirs = os.openpty()
    with os.fdopen(ours, "rb", buffering=0) as screen, os.fdopen(theirs, "wb") as terminal:
        log_to(terminal)
        text = ""
        while "ValueError: bad" not in text or not text.endswith("\n"):
            text += screen.read(65536).decode()
    assert r"hello \x1b[2J" in text
    assert "\x1b[2J" not in text
    assert "hunter2" not in text
