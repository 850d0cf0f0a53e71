import pytest
from typer.testing import CliRunner

from dispatcher.cli import app, steering
from dispatcher.client.sending import closed_windows, schedule
from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from tests.servers import RedisServer

pytestmark = pytest.mark.podwave(speed=1000)

SITE = """
name = "test"
stations = [{ id = "S1", x = 5, y = 2 }]
robots = [{ id = "R1", x = 10, y = 10 }, { id = "R2", x = 20, y = 10 }]
"""
HISTORY = """type,task_id,arrival,x,y,earliest,latest
submit,T1,0,6,3,,500
submit,T2,100,7,3,0.05,400
submit,T3,100,8,3,9000,
update,T1,150,,,,700
update,T1,160,,,,800
cancel,T3,200,,,,
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(steering, "configure_logging", lambda: None)  # it would outlast the test
    (tmp_path / "site.toml").write_text(SITE)
    (tmp_path / "tasks.csv").write_text(HISTORY)
    return tmp_path


def podwave(url, command, *arguments):
    words = [command, "site.toml", *arguments, "--redis", url]
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


def scheduled(pace):
    return schedule(read_tasks("tasks.csv", load_site("site.toml")), pace)


def test_at_once_a_window_counts_from_the_start_of_the_file():
    after, fields = scheduled(None)[1]
    assert (after, fields["earliest"], fields["latest"]) == (0, "+0.05", "+400")


def test_paced_a_window_keeps_its_distance_from_the_arrival():
    entries = scheduled(10)
    assert [entry.after for entry in entries] == [0, 10, 10, 15, 16, 20]
    assert (entries[1].fields["earliest"], entries[1].fields["latest"]) == ("+0", "+30")


def test_date_times_stand_as_they_are_unless_paced(folder):
    rows = "task_id,arrival,x,y,latest\nT1,2030-01-01T00:00:00Z,6,3,2030-01-01T00:02:00Z\n"
    (folder / "tasks.csv").write_text(rows)
    assert scheduled(None)[0].fields["latest"] == "1893456120"
    assert scheduled(1)[0].fields["latest"] == "+120"
    assert [closed_windows(scheduled(pace), now=2e9) for pace in (None, 1)] == [1, 0]


@pytest.mark.slow
def test_sending_a_file_again_changes_nothing(podwave_live):
    url = podwave_live.url
    assert podwave(url, "pause") == "Paused site test.\n"
    assert "Sent 3 tasks, 2 updates, 1 cancel to test." in podwave(url, "submit", "tasks.csv")
    assert "Sent 3 tasks, 1 cancel to test." in podwave(url, "submit", "tasks.csv")
    podwave(url, "resume")
    assert "2 completed, 1 cancelled." in podwave(url, "submit", "tasks.csv", "--wait")
    events = podwave_live.events()
    assert "2 completed, 1 cancelled." in podwave(url, "submit", "tasks.csv", "--wait")
    assert podwave_live.events() == events
    assert podwave_live.events(type="rejected") == []


def test_rejected_tasks_are_named_and_the_rest_are_done(podwave_live, folder):
    (folder / "tasks.csv").write_text("task_id,x,y\nT1,6,3\nfar,600,3\n")
    with pytest.raises(InputError, match=r"rejected 1 task:\n.*'far'.* outside the floor"):
        podwave(podwave_live.url, "submit", "tasks.csv", "--wait")
    assert podwave_live.history("T1")[-1] == "completed"


def test_without_a_dispatcher_rows_go_out_in_order_and_no_sooner_than_due(folder):
    with RedisServer(folder) as server:
        before = server.client.time()
        assert "No dispatcher" in podwave(server.url, "submit", "tasks.csv", "--pace", "1000")
        entries = server.client.xrange("podwave:{test}:tasks")
    assert [fields["task_id"] for _, fields in entries] == ["T1", "T2", "T3", "T1", "T1", "T3"]
    assert int(entries[-1][0].split("-")[0]) >= before[0] * 1000 + before[1] // 1000 + 199


def test_a_file_longer_than_one_round_trip_arrives_whole(folder):
    ids = [f"T{n}" for n in range(2500)]
    (folder / "tasks.csv").write_text("task_id,x,y\n" + "".join(f"{i},6,3\n" for i in ids))
    with RedisServer(folder) as server:
        podwave(server.url, "submit", "tasks.csv")
        assert [fields["task_id"] for fields in server.entries("test", "tasks")] == ids


def test_operators_hear_what_the_dispatcher_made_of_a_request(podwave_live):
    url = podwave_live.url
    assert podwave(url, "pause", "--station", "S1") == "Paused station S1.\n"
    podwave_live.client.submit("T1", 6, 3)
    assert podwave(url, "update", "T1", "--latest", "+90", "--priority", "2") == "Updated T1.\n"
    with pytest.raises(InputError, match=r"'T9' was rejected: .*\nThe other 1 went through"):
        podwave(url, "cancel", "T1", "T9")
    with pytest.raises(InputError, match="no pod that is stuck"):
        podwave(url, "settle", "R1")
    assert podwave_live.history("T1")[-1] == "cancelled"


def test_bad_requests_are_refused_before_anything_is_sent(folder):
    with RedisServer(folder) as server:
        for words, cause in [
            (["pause", "--robot", "R9"], "no robot"),
            (["pause", "--station", ""], "no station"),
            (["update", "T1"], "nothing to change"),
            (["update", "T1", "--latest", "soon"], "latest: use ISO 8601"),
            (["cancel", "T1", ""], "task_id"),
            (["submit", "tasks.csv", "--pace", "0"], "--pace"),
        ]:
            with pytest.raises(InputError, match=cause):
                podwave(server.url, *words)
        assert server.client.keys() == []


MONDAY = "Order,x,y\n9001,12,30\n9001,20,8\n"
TUESDAY = "Order,x,y\n9002,12,30\n9003,33,9\n9004,7,7\n"


def numbered(live, folder, rows):
    (folder / "day.csv").write_text(rows)
    return " ".join(podwave(live.url, "submit", "day.csv", "--number-rows").split())


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", [False, True])
def test_numbered_rows_are_repeats_only_of_their_own_file(podwave_live, folder, upgraded):
    if upgraded:  # as the first release sent it
        (folder / "old.csv").write_text("task_id,x,y\n1,12,30\n2,20,8\n")
        podwave(podwave_live.url, "submit", "old.csv")
    else:
        assert numbered(podwave_live, folder, MONDAY).endswith("accepted 2 tasks.")
    assert numbered(podwave_live, folder, TUESDAY).endswith("accepted 3 tasks.")
    assert "accepted 0 tasks. It passed over 2 repeats" in numbered(podwave_live, folder, MONDAY)
    grown = MONDAY + "9001,20,8\n"
    assert "accepted 1 task. It passed over 2 repeats" in numbered(podwave_live, folder, grown)
    assert "accepted 0 tasks. It passed over 3 repeats" in numbered(podwave_live, folder, grown)
    assert len(podwave_live.events(type="accepted")) == 6


def test_the_ids_of_numbered_rows_are_the_same_in_every_release(folder):
    (folder / "day.csv").write_text(MONDAY)
    with RedisServer(folder) as server:
        podwave(server.url, "submit", "day.csv", "--number-rows")
        ids = [fields["task_id"] for fields in server.entries("test", "tasks")]
        again = podwave(server.url, "submit", "day.csv", "--number-rows")
    assert ids == ["1-3da4a830d0", "2-882ab2b473"]
    assert "2 tasks had been sent before" in again


def test_senders_hear_the_dispatchers_notes(podwave_live, folder):
    def said(command, *arguments):
        words = [command, "site.toml", *arguments, "--redis", podwave_live.url]
        return CliRunner().invoke(app, words, catch_exceptions=False).stderr

    client, no_effect = podwave_live.client, "priority has no effect unless"
    client.verify(client.pause())
    assert client.verify(client.submit("T1", 6, 3, priority=1)).startswith(no_effect)
    assert client.verify(client.update("T1", priority=2)).startswith(no_effect)
    assert client.verify(client.update("T1", latest="+90")) is None
    assert f"note: T1: {no_effect}" in said("update", "T1", "--priority", "3")
    assert "note" not in said("update", "T1", "--latest", "+80")
    client.submit("T2", 7, 3, pod="P")
    (folder / "moved.csv").write_text("task_id,pod,x,y\nT3,P,8,3\n")
    assert "note: T3: task T2 gives pod P at another position" in said("submit", "moved.csv")
