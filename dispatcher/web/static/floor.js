// Draws a floor on a canvas. A plain script that follows ground.js, so that a report can inline both.
//
//   const view = new FloorView(canvas, plan);    // plan: see floor_plan.py
//   view.draw({
//     robots: [{ id, x, y, state, loaded }],     // state: a robot colour of theme.css; heading is optional
//     pods: [{ id, x, y, state }],               // on the floor; state is optional
//     stands: [{ id, x, y }],                    // all the pods of a table; a new list only if they change
//     selected: { kind: "robot", id },           // optional, as is all below
//     paths: [[[x, y], ...]],
//     closed: { name: [x, y, x2, y2] },
//     spots: [{ id, x, y, state, share }],       // dots, with that share of the largest area
//   });
//   view.hit(clickEvent);                        // { kind: "robot" | "pod" | "stand" | "station" | "charger" | "spot", id } or null
//
// Set `view.apart` for robots under traffic control. They are then drawn to scale and where they
// are, and may have a `base` of [x, y] that they are cleared to, `waiting` and `waitsFor`.
// Give the canvas the class "floor" and a parent with a height.

"use strict";

class FloorView extends Ground {
  static MOST_LABELS = 80; // with more robots or pods than this in sight, they go unnamed
  static QUEUE_ROW = 6;

  scene = {};
  targets = [];
  apart = false;
  labelled = true;
  #stands = {}; // as last projected, since there may be many thousands

  draw(scene) {
    this.scene = scene;
    const { robots = [], pods = [], stands = [], paths = [], spots = [], closed = {}, selected } = scene;
    if (!this.canvas.clientWidth || !this.canvas.clientHeight) return;
    this.include(robots);
    this.include(pods);
    if (stands !== this.#stands.of) this.include(stands);
    if (!this.backdrop || this.ratio !== devicePixelRatio) this.layOut();
    const pen = this.canvas.getContext("2d");
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.drawImage(this.backdrop, 0, 0);
    pen.scale(this.ratio, this.ratio);

    const spacing = Math.sqrt((this.size[0] * this.size[1]) / Math.max(robots.length, 1));
    const toScale = Math.max(2, Math.min(12 * this.zoom, (this.plan.clearance * this.scale) / 2));
    this.radius = this.apart ? toScale : Math.max(2, Math.min(8, spacing / 9));
    this.targets = ["station", "charger"].flatMap((kind) => this.plan[`${kind}s`].map((one) => this.#place(kind, one)));
    this.#drawStands(pen, stands);
    const names = Object.entries(closed).map(([name, area]) => this.#drawClosed(pen, name, area));
    this.#drawSpots(pen, spots.map((spot) => this.#place("spot", spot)));
    this.#drawBases(pen, robots);
    for (const path of paths) this.#drawPath(pen, path);
    this.#drawPods(pen, pods.map((pod) => this.#place("pod", pod)));
    const placed = robots.map((robot) => this.#place("robot", robot));
    this.#drawRobots(pen, this.apart ? placed : this.#lineUp(placed));
    this.#drawWaits(pen, placed);
    const chosen = selected && this.target(selected);
    if (chosen) this.#drawRing(pen, chosen);
    this.#drawNames(pen, chosen, names);
  }

  /** Where something was last drawn, in pixels. */
  target({ kind, id }) {
    return this.targets.find((each) => each.kind === kind && each.item.id === id);
  }

  /** What is under the pointer, with a finger's reach. */
  hit({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    let [nearest, reach] = [null, Math.max(16, this.radius)];
    for (const { kind, item, x, y } of this.targets) {
      const distance = Math.hypot(clientX - left - x, clientY - top - y);
      if (distance <= reach) [nearest, reach] = [{ kind, id: item.id }, distance];
    }
    return nearest;
  }

  #place(kind, item) {
    const [x, y] = this.project(item.x, item.y);
    return { kind, item, x, y };
  }

  #drawPath(pen, path) {
    const lines = path.slice(1).map((end, index) => [...path[index], ...end]);
    pen.setLineDash([4, 4]);
    this.strokeLines(pen, lines, "accent", 1.5);
    pen.setLineDash([]);
  }

  /** The area's corners are nodes, so the box is drawn around the robots that stand on them. Returns its name's box. */
  #drawClosed(pen, name, area) {
    const [left, top, across, down] = this.box(area);
    const [x, y, pad] = [Math.min(left, left + across), Math.min(top, top + down), 1.25 * this.radius];
    pen.beginPath();
    pen.rect(x - pad, y - pad, Math.abs(across) + 2 * pad, Math.abs(down) + 2 * pad);
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [this.colour("bad"), this.colour("bad"), 1];
    pen.stroke();
    pen.globalAlpha = 0.14;
    pen.fill();
    pen.globalAlpha = 1;
    this.label(pen, name, x + Math.abs(across) / 2, y - pad - 4, "bad", 650);
    return [x + Math.abs(across) / 2, y - pad - 8, 3.6 * Math.min(name.length, 12), 6];
  }

  #drawSpots(pen, spots) {
    const largest = Math.max(6, Math.min(this.plan.clearance * this.scale, 18));
    pen.globalAlpha = 0.8;
    for (const { item, x, y } of spots) {
      pen.beginPath();
      pen.arc(x, y, Math.max(0.75, largest * Math.sqrt(item.share)), 0, 2 * Math.PI);
      pen.fillStyle = this.colour(item.state);
      pen.fill();
    }
    pen.globalAlpha = 1;
    this.targets = this.targets.concat(spots);
  }

  #drawBases(pen, robots) {
    const paths = new Map();
    for (const { x, y, state, base } of robots) {
      if (!base?.length) continue;
      if (!paths.has(state)) paths.set(state, new Path2D());
      paths.get(state).moveTo(...this.project(x, y));
      for (const point of base) paths.get(state).lineTo(...this.project(...point));
    }
    pen.save();
    Object.assign(pen, { globalAlpha: 0.3, lineWidth: 1.3 * this.radius, lineCap: "round", lineJoin: "round" });
    for (const [state, path] of paths) {
      pen.strokeStyle = this.colour(state) || this.colour("idle");
      pen.stroke(path);
    }
    pen.restore();
  }

  /** A ring around each robot that waits, and a line to the one that it waits for. */
  #drawWaits(pen, robots) {
    const [named, ring] = [new Map(robots.map((robot) => [robot.item.id, robot])), Math.max(1.25 * this.radius, this.radius + 2)];
    pen.beginPath();
    for (const { item, x, y } of robots) {
      if (!item.waiting || (this.radius < 4 && item.state === "queueing")) continue; // rings would hide a small lane
      const other = named.get(item.waitsFor);
      const towards = other ? Math.atan2(other.y - y, other.x - x) : 0;
      pen.moveTo(x + ring * Math.cos(towards), y + ring * Math.sin(towards));
      pen.arc(x, y, ring, towards, towards + 2 * Math.PI);
      if (other) pen.lineTo(other.x, other.y);
    }
    [pen.strokeStyle, pen.lineWidth] = [this.colour("held"), this.radius > 4 ? 1.5 : 1];
    pen.stroke();
  }

  #drawStands(pen, stands) {
    if (stands !== this.#stands.of || this.backdrop !== this.#stands.on) {
      const [placed, path] = [stands.map((stand) => this.#place("stand", stand)), new Path2D()];
      const half = Math.max(0.75, Math.min(0.45 * this.plan.clearance * this.scale, 24));
      for (const { x, y } of placed) path.rect(x - half, y - half, 2 * half, 2 * half);
      this.#stands = { of: stands, on: this.backdrop, placed, path };
    }
    [pen.fillStyle, pen.globalAlpha] = [this.colour("idle"), 0.45];
    pen.fill(this.#stands.path);
    pen.globalAlpha = 1;
    this.targets = this.targets.concat(this.#stands.placed);
  }

  #drawPods(pen, pods) {
    const half = Math.max(this.apart ? 1 : 1.5, this.radius * 0.6);
    pen.lineWidth = half > 3 ? 1.75 : 1;
    pen.fillStyle = this.colour("wall");
    for (const { item, x, y } of pods) {
      if (!item.state) pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
    // Only outlined, so that none is taken for a robot.
    for (const { item, x, y } of pods) {
      if (!item.state) continue;
      pen.strokeStyle = this.colour(item.state);
      pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
    }
    this.targets = this.targets.concat(pods);
  }

  /** Robots in a queue all report the station's position, so they are drawn in rows beside it. */
  #lineUp(robots) {
    const [lengths, step] = [new Map(), 2 * this.radius + 4];
    const inwards = (at, size) => (at < size / 2 ? step : -step);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    for (const robot of robots) {
      if (robot.item.state !== "queueing") continue;
      const away = ({ x, y }) => Math.abs(x - robot.item.x) + Math.abs(y - robot.item.y);
      const station = this.plan.stations.reduce((one, other) => (away(other) < away(one) ? other : one));
      const ahead = lengths.get(station) ?? 0;
      lengths.set(station, ahead + 1);
      robot.x += inwards(robot.x, width) * (1.25 + (ahead % FloorView.QUEUE_ROW));
      robot.y += inwards(robot.y, height) * Math.floor(ahead / FloorView.QUEUE_ROW);
    }
    return robots;
  }

  /** Circles, or squares under a pod. One path for each colour keeps a large fleet quick. */
  #drawRobots(pen, robots) {
    const [paths, radius] = [new Map(), this.radius];
    for (const { item, x, y } of robots) {
      if (!paths.has(item.state)) paths.set(item.state, new Path2D());
      const path = paths.get(item.state);
      if (item.loaded) {
        path.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius / 3);
      } else {
        path.moveTo(x + radius * 0.9, y);
        path.arc(x, y, radius * 0.9, 0, 2 * Math.PI);
      }
    }
    [pen.strokeStyle, pen.lineWidth] = [this.colour("floor"), 3];
    for (const [state, path] of paths) {
      pen.fillStyle = this.colour(state) || this.colour("idle");
      if (radius > 4 && !this.apart) pen.stroke(path);
      pen.fill(path);
    }
    if (radius > 3) this.#drawHeadings(pen, robots);
    this.targets = this.targets.concat(robots);
  }

  #drawHeadings(pen, robots) {
    const down = this.isGrid ? 1 : -1;
    pen.beginPath();
    for (const { item: { heading }, x, y } of robots) {
      if (heading == null) continue;
      pen.moveTo(x, y);
      pen.lineTo(x + this.radius * Math.cos(heading), y + down * this.radius * Math.sin(heading));
    }
    [pen.strokeStyle, pen.lineWidth] = [this.colour("floor"), Math.max(1.5, this.radius / 4)];
    pen.stroke();
  }

  /** What is selected or in trouble is named first. The rest are named as far as there is room. */
  #drawNames(pen, chosen, areaNames) {
    const inSight = (wanted) => this.targets.filter(({ kind, x, y }) => kind === wanted && this.isInSight(x, y));
    const few = (targets) => (this.labelled && targets.length <= FloorView.MOST_LABELS ? targets : []);
    const [robots, radius] = [inSight("robot"), this.radius];
    const taken = [...this.taken, ...areaNames, ...few(robots).map(({ x, y }) => [x, y, radius, radius])];
    const named = new Set();
    const name = (target, colour, half, insist) => {
      if (!named.has(target)) this.labelBeside(pen, taken, target.item.id, [target.x, target.y, half], colour, { insist });
      named.add(target);
    };
    if (["robot", "pod", "stand"].includes(chosen?.kind)) name(chosen, "accent", radius + 8, true);
    for (const robot of few(robots.filter(({ item }) => item.state === "trouble"))) name(robot, "bad", radius);
    for (const robot of few(robots)) name(robot, "muted", radius);
    if (this.zoom > 1 && radius >= 8) for (const pod of [...few(inSight("pod")), ...few(inSight("stand"))]) name(pod, "idle", 0.6 * radius);
  }

  #drawRing(pen, { x, y }) {
    pen.beginPath();
    pen.arc(x, y, 1.2 * this.radius + 6, 0, 2 * Math.PI);
    [pen.strokeStyle, pen.lineWidth] = [this.colour("accent"), 2];
    pen.stroke();
  }
}
