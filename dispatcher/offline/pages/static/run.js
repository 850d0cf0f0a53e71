// One run, as run_data.py writes it, and where everything was at any moment of it.

/** A robot's state, from one time of a task's stretch to the next. */
const PHASES = [
  ["empty", "from", "laden"],
  ["loaded", "laden", "docked"],
  ["queueing", "docked", "served"],
  ["picking", "served", "picked"],
  ["returning", "picked", "until"],
];

/** Each task gets a stretch of its trip: up to its pick, and for the last one the way back too. */
function divide(trip) {
  for (const [n, task] of trip.entries()) {
    const before = trip[n - 1];
    task.fellows = trip;
    task.from = before?.picked ?? task.started;
    task.laden = before?.picked ?? task.lifted;
    task.docked = before?.visit === task.visit ? before.picked : task.arrived;
    task.until = n + 1 < trip.length ? task.picked : task.returned;
    task.homeward = trip.at(-1).picked;
  }
}

/** The index of the last task whose stretch had begun by then, or -1. Tasks are in that order. */
function lastStarted(tasks, time) {
  let [low, high] = [0, tasks.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (tasks[middle].from <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const lengthsOf = (route) => route.slice(1).map(([x, y], n) => Math.hypot(x - route[n][0], y - route[n][1]));
const lengthOf = (route) => lengthsOf(route).reduce((sum, length) => sum + length, 0);

/** The point that lies this share of the way along [[x, y], ...]. */
function along(route, share) {
  let left = clamp(share, 0, 1) * lengthOf(route);
  for (const [n, length] of lengthsOf(route).entries()) {
    if (left < length)
      return route[n].map((at, i) => at + ((route[n + 1][i] - at) * left) / length);
    left -= length;
  }
  return route.at(-1);
}

class Run {
  constructor(data, routes) {
    Object.assign(this, data);
    this.points = routes;
    this.film = data.film && new Film(data.film);
    this.tasks = data.rows.map((row) =>
      Object.fromEntries(data.columns.map((c, n) => [c, row[n]])),
    );
    this.robots = data.robots.map((robot, lane) => ({ ...robot, lane, tasks: [] }));
    this.robotsById = new Map(this.robots.map((robot) => [robot.id, robot]));
    this.tasksById = new Map(this.tasks.map((task) => [task.task_id, task]));
    this.end = Math.max(1, data.figures.makespan);
    const trips = [];
    for (const task of this.tasks) {
      (trips[task.trip - 1] ??= []).push(task);
      task.lane = this.robotsById.get(task.robot).lane;
      this.robots[task.lane].tasks.push(task);
      const [earliest, latest] = [task.earliest ?? -Infinity, task.latest ?? Infinity];
      task.margin = Math.min(task.picked - earliest, latest - task.picked);
    }
    trips.forEach(divide);
    this.queues = data.lanes && new Queues(data.lanes, this.tasks);
    const carried = [...trips.map(([first]) => first), ...data.moves].sort((one, other) => one.lifted - other.lifted);
    this.stands = data.pods.length > 0 && new Stands(data.pods, carried);
    this.tasks.sort((one, other) => one.from - other.from);
    this.windowed = this.tasks.filter((task) => task.margin < Infinity);
    this.windowed.sort((one, other) => one.picked - other.picked);
    const busy = this.tasks.reduce((sum, task) => sum + task.until - task.from, 0);
    this.cycle = busy / trips.length || 60;
  }

  /** A task's leg: 0 to the pod, 1 to the station, 2 back. One that it lacks is a point. */
  route(task, leg) {
    const flat = this.points[task.routes[leg]];
    return Array.from({ length: flat.length / 2 }, (_, n) => [flat[2 * n], flat[2 * n + 1]]);
  }

  /** The way of the whole trip that a task is part of. */
  wayOf({ lane, started, returned, fellows, routes }) {
    if (!routes.length) return this.film.way(lane, started, returned + 1e-3);
    return fellows.flatMap((task) => [0, 1, 2].flatMap((leg) => this.route(task, leg)));
  }

  robotsAt(time) {
    const robots = this.robots.map((robot) => this.robotAt(robot, time));
    return this.queues?.lineUp(robots, time) ?? robots;
  }

  robotAt(robot, time) {
    const latest = robot.tasks[lastStarted(robot.tasks, time)];
    const task = time < latest?.until ? latest : undefined;
    const [state, from, to] = task ? PHASES.find(([, , end]) => time < task[end]) : ["idle"];
    if (time <= this.film?.until || task?.routes.length === 0) {
      const { halt, ...place } = this.film.robotAt(robot.lane, time);
      const waitsFor = this.robots[halt?.other]?.id;
      return { id: robot.id, state, task, ...place, waiting: Boolean(halt), waitsFor };
    }
    if (!task) {
      const [x, y] = latest ? [latest.stored_x ?? latest.x, latest.stored_y ?? latest.y] : [robot.x, robot.y];
      return { id: robot.id, x, y, state, loaded: false };
    }
    const leg = { empty: 0, returning: 2 }[state] ?? 1;
    const driving = task[to] - task[from] - (leg === 1 ? 0 : this.lift_time);
    const standing = state === "queueing" || state === "picking" || driving <= 0;
    const route = this.route(task, leg);
    const reach = (state === "loaded" ? this.queues?.beforeLane(route, task.station) : 1) ?? 1;
    const [x, y] = along(route, standing ? 1 : (reach * (time - task[from])) / driving);
    return { id: robot.id, x, y, state, loaded: state !== "empty", task };
  }

  /** Pods that were asked for and not yet lifted. Those of released tasks stand out. */
  podsAt(time) {
    return this.tasks
      .filter((task) => task.arrival <= time && time < task.lifted)
      .map(({ task_id: id, pod, x, y, released }) => ({
        id,
        ...(this.stands ? this.stands.placeOf(pod, time) : { x, y }),
        state: released <= time ? "empty" : null,
      }))
      .filter(({ x }) => x !== undefined);
  }

  /** The first moment from `time` on at which a robot is at work. */
  nextWork(time) {
    const working = ({ tasks }) => tasks[lastStarted(tasks, time)]?.until > time;
    if (this.robots.some(working)) return time;
    return this.tasks[lastStarted(this.tasks, time) + 1]?.from ?? this.end;
  }
}
