// Robots report about once a second. Between reports they glide from the one to the next.

const USUAL_GAP = 1000; // milliseconds between a robot's reports
const LONGEST_GAP = 3500; // after a longer one it has been standing still

export class Motion {
  #glides = new Map();
  #restsAt = 0;

  report(robots, now) {
    const glides = new Map();
    for (const robot of robots) {
      const last = this.#glides.get(robot.id);
      if (last && last.robot.x === robot.x && last.robot.y === robot.y) {
        glides.set(robot.id, { ...last, robot });
        continue;
      }
      const gap = last && now - last.began < LONGEST_GAP ? now - last.began : USUAL_GAP;
      // A little longer than the gap, so that a late report does not stop it.
      const lasts = 1.15 * Math.max(gap, 100);
      glides.set(robot.id, { robot, from: last ? position(last, now) : robot, began: now, lasts });
      this.#restsAt = Math.max(this.#restsAt, now + lasts);
    }
    this.#glides = glides;
  }

  robots(now) {
    return Array.from(this.#glides.values(), (glide) => position(glide, now));
  }

  moving(now) {
    return now < this.#restsAt;
  }
}

function position({ robot: { id, state, loaded, x, y }, from, began, lasts }, now) {
  const left = 1 - Math.min(Math.max((now - began) / lasts, 0), 1);
  return { id, state, loaded, x: x + (from.x - x) * left, y: y + (from.y - y) * left };
}
