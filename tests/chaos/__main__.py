"""`make chaos`: real processes through hundreds of faults, judged from the streams alone."""

import argparse
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from random import Random

from tests.chaos.checker import check, read_streams
from tests.chaos.rig import FLOOR, OPEN_PODS, PODS, SITE, Rig
from tests.chaos.warehouses import STALL_SECONDS, Shop, Warehouse

# Each fault's number in every 50.
MIX = {
    Rig.kill_leader: 9,
    Rig.kill_any_daemon: 2,
    Rig.stop_leader: 2,
    Rig.pause_leader: 10,
    Rig.kill_robots: 2,
    Rig.pause_robots: 2,
    Rig.lose_replies: 11,
    Rig.drop_connections: 4,
    Rig.pause_redis: 2,
    Rig.fill_redis: 2,
    Rig.restart_redis: 3,
    Rig.fail_over: 1,
}
CONTROL_RUNS = 4  # at most: a fault does harm only if it falls on the right moment
KINDS = ["single", "shared", "chained", "traffic", "storage", "orders"]
WITH_PODS = "storage", "orders"  # these have traffic, chained trips and free storage
LOSSES = 8  # of writes, which each of those has beside its share of the faults


def run(folder, faults, tasks, seed, *, program="dispatcher", robot_faults=0.0, kind="single"):
    """A run with another `program` than the dispatcher is a control, and is cut short."""
    is_whole = program == "dispatcher"
    random, began = Random(seed), time.monotonic()
    random.shuffle(faults)
    with Rig(folder, random, robot_faults) as rig:
        rig.start(program, kind)
        pods, done = pods_of(kind), Counter()
        warehouse = (
            Shop(rig, Random(seed)) if kind == "orders" else Warehouse(rig, Random(seed), pods)
        )
        for number, fault in enumerate(faults, 1):
            share = tasks * number // len(faults) - len(warehouse.tasks)
            submitting = threading.Thread(target=warehouse.submit, args=[share], daemon=True)
            submitting.start()
            time.sleep(random.uniform(0.2, 0.8))
            try:
                fault(rig)
            except TimeoutError:
                if is_whole:
                    raise
                break  # a control may have no leader left, and is judged on what it did so far
            done[fault.__name__.replace("_", " ")] += 1
            submitting.join()
            if number % 10 == 0:
                say(f"{number} of {len(faults)} faults, {len(warehouse.tasks)} tasks")
            # So that the faults fall among the work, and do not outrun it.
            if is_whole and not warehouse.wait_until_open(300):
                break
        warehouse.forget_answers()
        if is_whole:
            warehouse.wait_until_open(0)
        entries = read_streams(rig.primary.client, SITE)
        verdict = check(entries)
        never_accepted = warehouse.tasks.keys() - warehouse.accepted
        verdict.lost = sorted({*verdict.lost, *never_accepted}) if is_whole else []
        if kind in WITH_PODS:
            judge_pods(rig, verdict, at_rest=is_whole)
        if kind == "orders":
            say(f"{warehouse.judge(entries, verdict)} units were picked")
        crashes = sum(not d.running or "Traceback" in d.output for d in [*rig.daemons, rig.fleet])
        for number, process in enumerate([*rig.daemons, rig.fleet]):
            (folder / f"process-{number}.log").write_text(process.output)
    seconds = time.monotonic() - began
    say(f"\n{done.total()} faults over {len(warehouse.tasks)} tasks in {seconds:.0f} s")
    say("  faults: " + ", ".join(f"{count} {name}" for name, count in done.most_common()))
    sent = Counter(fields["type"] for stream, _, fields in entries if stream == "commands")
    say("  commands: " + ", ".join(f"{count} {name}" for name, count in sent.most_common()))
    say("  endings: " + ", ".join(f"{n} {name}" for name, n in verdict.endings.most_common()))
    if rig.takeovers:
        middle = sorted(rig.takeovers)[len(rig.takeovers) // 2]
        say(f"  takeover after a kill: median {middle:.1f} s, worst {max(rig.takeovers):.1f} s")
    for name, found in verdict.faults.items():
        say(f"  {name.replace('_', ' ')}: {len(found)} {' | '.join(found[:3])}")
    say(f"  processes that ended or logged a traceback: {crashes}")
    return verdict, crashes


def pods_of(kind):
    """Each as a task names it."""
    if kind == "storage":
        return [{"pod": pod} for pod in PODS]
    return [{"x": x, "y": y} for x, y in (FLOOR.pods if kind == "traffic" else OPEN_PODS)]


def judge_pods(rig, verdict, *, at_rest):
    patience = time.monotonic() + STALL_SECONDS
    while (true := rig.true_pods()).carried and at_rest and time.monotonic() < patience:
        time.sleep(1)
    verdict.two_pods_at_a_place, verdict.wrong_pods_lifted = true.two_at_a_place, true.wrong_lifts
    if at_rest:
        wrong = rig.printed_pods().items() ^ true.table.items()
        verdict.pods_misplaced_in_the_table = sorted({pod for pod, _ in wrong})
    moved = sum(at != PODS[pod] for pod, at in true.table.items())
    say(f"\n{moved} of {len(PODS)} pods stand at a new place")


def fails_without_fence(folder, seed):
    control, _ = run(folder, [Rig.pause_leader] * 15, 750, seed, program="tests.chaos.unfenced")
    return not control.clean


def fails_without_guard(folder, seed):
    faults = [Rig.lose_writes] * 4
    control, _ = run(folder, faults, 1000, seed, program="tests.chaos.unguarded", kind="storage")
    return bool(control.two_pods_at_a_place or control.wrong_pods_lifted)


def say(line):
    print(line, flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=240)
    parser.add_argument("--tasks", type=int, default=12_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--robot-faults", type=float, default=0.01, help="a share of all fetches")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="a run for each")
    asked = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(tempfile.mkdtemp(prefix="podwave-chaos-"))
    deck = [fault for fault, count in MIX.items() for _ in range(count)]
    Random(asked.seed).shuffle(deck)
    faults = [deck[n % len(deck)] for n in range(asked.faults)]
    Random(asked.seed).shuffle(faults)  # or each run would get the same few again and again

    failed = f"\nFAILED. The servers' data and the logs are in {folder}"
    controls = {"the fence": fails_without_fence}
    if "storage" in asked.kinds:
        controls["the guard against lost writes"] = fails_without_guard
    for part, fails in controls.items():
        say(f"\nWithout {part}, the checker must fail. This run is cut short, so no task is lost.")
        if not any(fails(folder, asked.seed + attempt) for attempt in range(CONTROL_RUNS)):
            sys.exit(failed)
    runs = len(asked.kinds)
    for number, kind in enumerate(asked.kinds):
        say(f"\nWith the whole dispatcher, it must pass: {kind}.")
        own = faults[number::runs] + [Rig.lose_writes] * LOSSES * (kind in WITH_PODS)
        share = own, asked.tasks // runs, asked.seed + number
        verdict, crashes = run(folder, *share, robot_faults=asked.robot_faults, kind=kind)
        if crashes or not verdict.clean:
            sys.exit(failed)
    shutil.rmtree(folder)
    say("\nPASSED")


if __name__ == "__main__":
    main()
