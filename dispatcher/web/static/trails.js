// Under traffic control, robots are played a moment late, along the moves that they reported.
//
// Each move is drawn between the time when it was cleared and the time when it was reported. The
// robot held both of its nodes for all that time, so no two robots are ever drawn in one place.

const LONGEST_DELAY = 8000; // milliseconds, as are all times here
const SAMPLES = 100;

export class Trails {
  #trails = new Map(); // by robot: its run, the step of its first move, and its moves
  #frames = []; // from the one at the playhead to the newest
  #gaps = [250];
  #moveTimes = [0];
  #playhead = -Infinity; // on the daemon's clock
  #delay = 0;
  #arrived = 0; // these two are on the page's clock
  #played = 0;
  #turnTime; // of a quarter turn; null for robots that start, stop and turn at once

  constructor({ turn_time: seconds }) {
    this.#turnTime = seconds == null ? null : 1000 * seconds;
  }

  report({ overview, pods, trails: { now: time, robots } }, now) {
    const newest = this.#frames.at(-1);
    if (newest?.time === time) return;
    if (newest && time > newest.time && time - newest.time < LONGEST_DELAY) {
      this.#advance(now); // so that a rest before this frame is not made up for in a leap
      this.#gaps.push(time - newest.time);
    } else {
      [this.#trails, this.#frames, this.#playhead, this.#played] = [new Map(), [], time, now];
    }
    this.#frames.push({ time, robots: overview.robots, pods });
    for (const trail of robots) this.#merge(...trail);
    [this.#gaps, this.#moveTimes] = [this.#gaps.slice(-SAMPLES / 10), this.#moveTimes.slice(-SAMPLES)];
    const move = this.#moveTimes.toSorted((one, other) => one - other)[Math.floor(0.8 * this.#moveTimes.length)];
    // A move is known once it has ended, and a frame has told of it.
    this.#delay = Math.min(move + 1.25 * Math.max(...this.#gaps), LONGEST_DELAY);
    this.#arrived = now;
  }

  scene(now) {
    this.#advance(now);
    const [one, next = one] = this.#frames;
    const { robots, pods } = 2 * this.#playhead > one.time + next.time ? next : one;
    return { robots: robots.flatMap((robot) => this.#place(robot)), pods };
  }

  moving() {
    const [{ time }] = this.#frames.slice(-1);
    const busy = ({ moves }) => moves.length > 1 && moves[1].end != null;
    return this.#playhead < time && (this.#frames.length > 2 || [...this.#trails.values()].some(busy));
  }

  /** Where a robot is known to go, from where it is drawn. */
  way(id) {
    return this.#trails.get(id)?.moves.map(({ x, y }) => [x, y]) ?? [];
  }

  #merge(id, run, first, rows) {
    let trail = this.#trails.get(id);
    const joins = trail && rows.length && trail.run === run && trail.moves[first - trail.first]?.end !== null
      && first < trail.first + trail.moves.length;
    if (!joins) this.#trails.set(id, (trail = { run, first, moves: [] }));
    rows.forEach(([x, y, cleared, passed, loaded], row) => {
      const index = first + row - trail.first;
      if (index < 0 || trail.moves[index]?.end != null) return;
      const start = Math.max(cleared, trail.moves[index - 1]?.end ?? -Infinity);
      const together = rows.slice(row).filter((later) => later[3] === passed).length;
      const end = passed == null ? null : start + (passed - start) / together;
      if (end != null && index) this.#moveTimes.push(end - start);
      trail.moves[index] = { x, y, cleared, loaded, start: Math.max(start, this.#playhead), end };
    });
  }

  /** The playhead eases towards its delay, and never passes what is known. */
  #advance(now) {
    const [newest, passed] = [this.#frames.at(-1).time, Math.max(0, now - this.#played)];
    const behind = newest + (now - this.#arrived) - this.#delay - (this.#playhead + passed);
    const step = passed + Math.max(-passed / 2, behind * Math.min(passed / 1000, 1));
    this.#playhead = Math.min(this.#playhead + step, newest);
    this.#played += passed;
    while (this.#frames[1]?.time <= this.#playhead) this.#frames.shift();
  }

  #place({ id, state, loaded, x, y, waits, waits_for: waitsFor }) {
    const [trail, time] = [this.#trails.get(id), this.#playhead];
    if (!trail.moves.length) return []; // it is off the floor
    if (!trail.run) return { id, state, loaded, x, y };
    while (trail.moves[1]?.end != null && trail.moves[1].end <= time) {
      const [left, reached] = trail.moves;
      reached.heading = Fleet.heading([left.x, left.y], [reached.x, reached.y]);
      trail.moves.shift();
      trail.first++;
    }
    const [here, ...ahead] = trail.moves;
    const base = ahead.filter(({ cleared }) => cleared <= time).map((move) => [move.x, move.y]);
    const [next] = ahead;
    if (next?.end == null || time <= next.start) {
      const waiting = Boolean(waits) && !base.length;
      return { id, state, loaded, x: here.x, y: here.y, base, waiting, waitsFor, ...this.#facing(here.heading) };
    }
    const [share, heading] = this.#progress(here, ahead, time);
    const along = (axis) => here[axis] + (next[axis] - here[axis]) * share;
    return { id, state, loaded: Boolean(next.loaded), x: along("x"), y: along("y"), base, ...this.#facing(heading) };
  }

  #facing(heading) {
    return this.#turnTime == null ? {} : { heading };
  }

  /** How much of the next move is driven, and the heading. A robot turns first, and brakes for a stop. */
  #progress(here, [next, after], time) {
    const [lasts, spent] = [next.end - next.start, time - next.start];
    const heading = Fleet.heading([here.x, here.y], [next.x, next.y]);
    if (this.#turnTime == null) return [spent / lasts, heading];
    const bend = Fleet.bend(here.heading ?? heading, heading);
    const turning = Math.min((this.#turnTime * Math.abs(bend)) / (Math.PI / 2), lasts / 2);
    if (spent < turning) return [0, here.heading + (bend * spent) / turning];
    const fromRest = bend || next.cleared >= here.end;
    const toRest = !after || after.cleared >= next.end || Fleet.bend(heading, Fleet.heading([next.x, next.y], [after.x, after.y]));
    return [Fleet.eased((spent - turning) / (lasts - turning), fromRest, toRest), heading];
  }
}
