// Where robots stood in the lanes, in a run under traffic control that has no tracks.

class Queues {
  /** `lanes` has each station's places, from the picker backwards. */
  constructor(lanes, tasks) {
    this.lanes = lanes;
    this.drives = new Map(); // by station: the shortest time up its lane
    for (const { station, docked, served, laden } of tasks) {
      if (docked > laden) this.drives.set(station, Math.min(served - docked, this.drives.get(station) ?? Infinity));
    }
  }

  /** The share of a loaded robot's route that lies before the lane. */
  beforeLane(route, station) {
    return 1 - Math.min(1, lengthOf(this.lanes[station]) / (lengthOf(route) || 1));
  }

  /** Each drives up its lane until it is behind those that came before it. */
  lineUp(robots, time) {
    const ahead = new Map();
    const atStations = robots.filter(({ state }) => state === "queueing" || state === "picking");
    for (const robot of atStations.sort((one, other) => one.task.served - other.task.served)) {
      const { station, docked } = robot.task;
      const [lane, rank] = [this.lanes[station], ahead.get(station) ?? 0];
      ahead.set(station, rank + 1);
      if (robot.state === "picking" || lane.length < 2) continue;
      const driven = (time - docked) / (this.drives.get(station) || 1e-9);
      [robot.x, robot.y] = along(lane, Math.max(1 - driven, rank / (lane.length - 1)));
    }
    return robots;
  }
}
