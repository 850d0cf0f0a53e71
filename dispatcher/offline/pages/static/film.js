// A replay's real tracks, clearances and halts, as playback_data.py writes them.

class Film {
  constructor({ until, spots, tracks, halts, lost }) {
    this.until = until ?? Infinity;
    this.lost = lost;
    this.tracks = tracks.map((flat) => {
      const marks = [];
      for (let [n, time] = [0, 0]; n < flat.length; n += 3) {
        const cleared = flat[n + 2] < 0 ? Infinity : (time - flat[n + 2]) / 1000;
        time += flat[n];
        marks.push({ from: time / 1000, at: spots[flat[n + 1] >> 1], loaded: flat[n + 1] % 2 === 1, cleared });
      }
      return marks;
    });
    this.halts = halts.map((own) =>
      own.map(([from, until, inTraffic, other]) => ({ from: from / 1000, until: until / 1000, inTraffic, other })),
    );
  }

  /** Where the robot of this lane is, how far it is cleared, and the halt that it is in. */
  robotAt(lane, time) {
    const marks = this.tracks[lane];
    const index = Math.max(0, lastStarted(marks, time));
    const [{ from, at, loaded }, next] = [marks[index], marks[index + 1]];
    const [x, y] = next ? along([at, next.at], (time - from) / (next.from - from)) : at;
    const base = [];
    for (let n = index + 1; marks[n]?.cleared <= time; n++) base.push(marks[n].at);
    const halt = this.halts[lane][lastStarted(this.halts[lane], time)];
    return { x, y, loaded, base, halt: halt?.until > time ? halt : null };
  }

  /** It turns in the last moments before it sets off. */
  headingAt(lane, time, turnTime) {
    const marks = this.tracks[lane];
    const moves = (n) => marks[n + 1] && marks[n].at !== marks[n + 1].at;
    const headingOf = (n) => Fleet.heading(marks[n].at, marks[n + 1].at);
    let last = Math.max(0, lastStarted(marks, time));
    let next = last;
    while (last >= 0 && !moves(last)) last--;
    while (next < marks.length && !moves(next)) next++;
    if (last < 0 || next === last || next === marks.length) return last < 0 ? null : headingOf(last);
    const bend = Fleet.bend(headingOf(last), headingOf(next));
    const turning = (turnTime * Math.abs(bend)) / (Math.PI / 2);
    return headingOf(last) + bend * Math.max(0, 1 - (marks[next].from - time) / turning);
  }

  way(lane, from, until) {
    const marks = this.tracks[lane];
    return marks.slice(Math.max(0, lastStarted(marks, from)), lastStarted(marks, until) + 1).map(({ at }) => at);
  }

  /** The halts during a task, cut to its stretch. */
  haltsOf({ lane, from, until }) {
    const halts = this.halts[lane];
    return halts
      .slice(Math.max(0, lastStarted(halts, from)), lastStarted(halts, until) + 1)
      .filter((halt) => halt.until > from)
      .map((halt) => ({ ...halt, from: Math.max(halt.from, from), until: Math.min(halt.until, until) }));
  }
}
