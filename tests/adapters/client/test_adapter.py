import asyncio

import pytest
from fakeredis import FakeAsyncRedis
from redis.exceptions import ConnectionError as LostReply
from structlog.testing import capture_logs

from adapters import Adapter, CommandError, Position
from adapters.answers import REMEMBERED
from adapters.streams import RefusedError, append, connect
from tests.adapters.bench import Bench, running
from tests.adapters.commands import abort, charge, fetch, store
from tests.refusals import REFUSALS, refusing
from tests.servers import RedisServer, wait_until


@pytest.fixture(params=["server", "fakeredis"])
async def bench(request, shared_server):
    """Users may test their adapters on fakeredis, so it has to behave as a real server does."""
    if request.param == "server":
        client = connect(shared_server.url)
    else:
        client = FakeAsyncRedis(
            decode_responses=True, encoding_errors="surrogateescape", socket_timeout=None
        )
    async with client:
        yield Bench(client)


class Puppet(Adapter):
    """Lifts at once, and arrives when the test opens the gate."""

    def __init__(self, robots=("R1",)):
        super().__init__(robots)
        self.done = []
        self.gate = asyncio.Event()
        self.position = Position(1, 2, battery=80, loaded=True)

    def locate(self, robot):
        return self.position

    async def fetch(self, job):
        self.done.append("fetch")
        await job.note(step="lifting")
        job.lifted()
        await self.gate.wait()

    async def store(self, job):
        self.done.append("store")

    async def halt(self, job):
        self.done.append("halt")

    def on(self, bench):
        return bench.serving(self.run(bench.client, bench.name, heartbeat=0.05))


async def test_repeats_get_the_latest_report_and_are_not_done_again(bench):
    async with (puppet := Puppet()).on(bench):
        await bench.send(fetch())
        await bench.expect("lifted")
        await bench.send(fetch())
        await bench.expect("lifted", 2)
        puppet.gate.set()
        await bench.expect("arrived")
        await bench.send(fetch())
        await bench.expect("arrived", 2)
        assert (await bench.next_status()).command_id == "f"
    assert bench.story("f") == ["accepted", "lifted", "lifted", "arrived", "arrived"]
    assert puppet.done == ["fetch"]


async def test_old_commands_and_other_robots_are_left_alone(bench):
    await bench.send(store("old"))
    async with (puppet := Puppet()).on(bench):
        await bench.send(store("theirs", "R2"), store())
        await bench.expect("returned")
    assert (puppet.done, len(bench.reports("accepted"))) == (["store"], 1)


async def test_an_abort_halts_its_target_and_nothing_else(bench):
    async with (puppet := Puppet()).on(bench):
        await bench.send(fetch(), abort("unknown", "stray"), store("early"))
        await bench.expect("aborted", command_id="stray")
        assert (await bench.expect("failed")).reason == "busy with command f"
        assert puppet.done == ["fetch"]
        await bench.send(abort())
        aborted = await bench.expect("aborted", command_id="a")
        await bench.send(fetch(), store())
        await bench.expect("returned")
    assert (aborted.x, aborted.y, aborted.loaded) == (1, 2, True)
    assert (puppet.done, bench.story("f")[-1]) == (["fetch", "halt", "store"], "aborted")


async def test_a_robot_that_cannot_be_halted_is_not_called_aborted(bench):
    class Runaway(Puppet):
        async def halt(self, job):
            raise CommandError("no brakes")

    async with Runaway().on(bench):
        await bench.send(fetch(), abort())
        assert (await bench.expect("failed", command_id="a")).reason == "no brakes"
    assert not bench.reports("aborted")


async def test_a_command_in_hand_at_a_restart_is_halted_and_failed(bench):
    async with Puppet().on(bench):
        await bench.send(fetch())
        await bench.expect("lifted")
    async with (puppet := Puppet()).on(bench):
        await bench.expect("failed", reason="the adapter restarted")
        await bench.send(fetch())
        await bench.expect("failed", 2)
    assert puppet.done == ["halt"]


async def test_an_adapter_can_resume_from_its_notes(bench):
    class Resuming(Puppet):
        async def resume(self, job):
            self.done.append((job.notes, job.has_lifted))

    async with Puppet().on(bench):
        await bench.send(fetch())
        await bench.expect("lifted")
    async with (puppet := Resuming()).on(bench):
        await bench.expect("arrived")
    assert puppet.done == [({"step": "lifting"}, True)]
    assert bench.story("f") == ["accepted", "lifted", "arrived"]


async def test_bad_commands_and_bugs_fail_one_command_and_work_goes_on(bench):
    class Buggy(Puppet):
        async def fetch(self, job):
            raise OSError("cannot reach http://ann:secret@robot")

    async with Buggy().on(bench):
        for flaw in ({"x": "nan"}, {"route": "[" * 10**5}, {"pod": "\udcff"}, {"type": "\udcff"}):
            fields = fetch(f"bad {next(iter(flaw))}").to_fields() | flaw
            await append(bench.client, bench.keys.commands, fields)
        await append(bench.client, bench.keys.commands, {"robot": "R1", "command_id": "\udcff"})
        for command in (fetch(), charge()):
            await bench.send(command)
            await bench.expect("failed", command_id=command.command_id)
    *bad, bug, cannot = [report.reason for report in bench.reports("failed")]
    assert [reason.startswith("bad command") for reason in bad] == [True] * 4
    assert (bug, cannot) == ("OSError: cannot reach http://***@robot", "this robot cannot charge")


async def test_a_note_that_cannot_be_stored_fails_only_its_command(bench):
    class Careless(Puppet):
        async def fetch(self, job):
            await job.note(connection=object())

        async def charge(self, job):
            raise CommandError("not text: \udcff")

    async with (puppet := Careless()).on(bench):
        for command in (fetch(), charge()):
            await bench.send(command)
            await bench.expect("failed", command_id=command.command_id)
        puppet.position = Position(0, 0, battery=100.4)
        await bench.expect("status", battery=100)


async def test_a_robot_out_of_service_is_reported_offline_once(bench):
    async with (puppet := Puppet()).on(bench):
        puppet.position = None
        await bench.expect("offline")
        puppet.announce("R1")
        puppet.position = Position(7, 7)
        await bench.expect("status", x=7)
    assert len(bench.reports("offline")) == 1


async def test_the_journal_is_bounded(bench):
    async with Puppet().on(bench):
        await bench.send(*(abort(command_id=f"a{n}") for n in range(3 * REMEMBERED)))
        await bench.expect("aborted", 3 * REMEMBERED)
    page = await bench.client.hget(bench.keys.named("journal"), "R1")
    assert page.count('"aborted"') == REMEMBERED


async def test_a_damaged_journal_looks_like_a_reboot(bench):
    await bench.client.hset(bench.keys.named("journal"), "R1", "{")
    async with Puppet().on(bench):
        assert (await bench.next_status()).command_id is None


async def test_a_lost_reply_writes_no_report_twice(bench, monkeypatch):
    write, replies = bench.client.eval, []

    async def lose_every_other_reply(*arguments):
        replies.append(await write(*arguments))
        if len(replies) % 2:
            raise LostReply

    monkeypatch.setattr(bench.client, "eval", lose_every_other_reply)
    async with Puppet().on(bench):
        await bench.send(store())
        await bench.expect("returned")
    await bench.catch_up()
    assert bench.story("s") == ["accepted", "returned"]


async def test_a_thousand_heartbeats_are_one_write(bench, monkeypatch):
    write, batches = bench.client.eval, []

    async def count(*arguments):
        batches.append(arguments.count("status"))
        await write(*arguments)

    monkeypatch.setattr(bench.client, "eval", count)
    async with Puppet([f"R{n}" for n in range(1000)]).on(bench):
        assert batches[0] == 1000


async def test_reports_wait_while_redis_is_away(tmp_path):
    with RedisServer(tmp_path, "appendfsync always") as server:
        async with connect(server.url) as client, (puppet := Puppet()).on(bench := Bench(client)):
            await bench.send(fetch())
            await bench.expect("lifted")
            server.kill()
            puppet.gate.set()
            await asyncio.sleep(0.1)
            await asyncio.to_thread(server.start)
            await bench.expect("arrived")
            await bench.send(store())
            await bench.expect("returned")
    assert bench.story("f") == ["accepted", "lifted", "arrived"]


async def test_a_refusal_ends_the_adapter_with_its_cause(tmp_path):
    with RedisServer(tmp_path, "user ann on >pw ~* +@all -eval") as server:
        async with connect(server.url.replace("//", "//ann:pw@")) as client:
            with pytest.raises(RefusedError, match="eval"):
                await Puppet().run(client, "site")


@pytest.mark.parametrize("cause", REFUSALS)
async def test_reports_wait_while_the_server_refuses_writes(tmp_path, cause):
    with RedisServer(tmp_path) as server:
        async with connect(server.url) as client, (puppet := Puppet()).on(bench := Bench(client)):
            await bench.send(command := fetch())
            await bench.expect("lifted")
            with refusing(server.client, cause):
                server.client.config_resetstat()
                puppet.gate.set()
                await asyncio.to_thread(wait_until, lambda: server.client.info("errorstats"))
            await bench.expect("arrived")
            assert bench.story(command.command_id) == ["accepted", "lifted", "arrived"]


@pytest.mark.slow
async def test_commands_are_heard_after_their_ids_have_run_backwards(bench):
    await bench.client.xadd(bench.keys.commands, {"robot": "another"}, "4000000000000-0")
    async with Puppet().on(bench):
        await bench.client.delete(bench.keys.commands)
        async with asyncio.timeout(60):
            while not bench.reports("accepted"):  # as the dispatcher repeats it
                await bench.send(fetch())
                await asyncio.sleep(0.2)
                await bench.catch_up()


async def test_a_traceback_of_the_adapters_own_code_shows_no_password(bench, capsys):
    class Careless(Puppet):
        async def fetch(self, job):
            secret = "correct " + "horse"
            raise OSError(f"no way to mqtt://ann:{secret}@broker")

    async with Careless().on(bench):
        await bench.send(fetch())
        failed = await bench.expect("failed")
    shown = "".join(capsys.readouterr())
    assert failed.reason == "OSError: no way to mqtt://***@broker"
    assert "Traceback" in shown
    assert "horse" not in shown


@pytest.mark.parametrize("name", ["reports", "commands", "journal"])
async def test_a_key_of_another_type_is_waited_out(bench, name):
    key = bench.keys.named(name)
    await bench.client.set(key, "another program's")
    with capture_logs() as logs:
        async with running(Puppet().run(bench.client, bench.name, heartbeat=60)) as adapter:
            while not (causes := [line["cause"] for line in logs if "cause" in line]):
                assert not (await asyncio.wait([adapter], timeout=0.02))[0], adapter.result()
            await bench.client.delete(key)
            await bench.expect("status")
    assert key in causes[0] and "rename or delete" in causes[0]


async def test_a_robot_that_cannot_follow_clearances_never_drives_a_guided_route(bench):
    async with (puppet := Puppet()).on(bench):
        await bench.send(fetch().model_copy(update={"guided": True}))
        assert "clearances" in (await bench.expect("failed")).reason
    assert puppet.done == []
