// Without traffic control, robots report every second or every few. They glide from each report to the next.

const GAPS_KEPT = 200;
const LONGEST_GLIDE = 8000; // milliseconds

export class Motion {
  #glides = new Map();
  #gaps = [1000]; // between a robot's moves; their median is the fleet's heartbeat
  #restsAt = 0;
  #pods = [];

  report({ overview: { robots }, pods }, now) {
    this.#pods = pods;
    const glides = new Map();
    this.#gaps = this.#gaps.slice(-GAPS_KEPT);
    const heartbeat = this.#gaps.toSorted((one, other) => one - other)[this.#gaps.length >> 1];
    // A little longer than that, so that a late report does not stop the robot.
    const lasts = Math.min(1.15 * heartbeat, LONGEST_GLIDE);
    for (const robot of robots) {
      const last = this.#glides.get(robot.id);
      if (last && last.robot.x === robot.x && last.robot.y === robot.y) {
        glides.set(robot.id, { ...last, robot });
        continue;
      }
      if (last) this.#gaps.push(Math.max(now - last.began, 100));
      glides.set(robot.id, { robot, from: last ? position(last, now) : robot, began: now, lasts });
      this.#restsAt = Math.max(this.#restsAt, now + lasts);
    }
    this.#glides = glides;
  }

  scene(now) {
    return { robots: Array.from(this.#glides.values(), (glide) => position(glide, now)), pods: this.#pods };
  }

  moving(now) {
    return now < this.#restsAt;
  }
}

function position({ robot: { id, state, loaded, x, y }, from, began, lasts }, now) {
  const left = 1 - Math.min(Math.max((now - began) / lasts, 0), 1);
  return { id, state, loaded, x: x + (from.x - x) * left, y: y + (from.y - y) * left };
}
