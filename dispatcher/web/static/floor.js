// Draws a floor on a canvas. A plain script with no imports, so that a report can inline it.
//
//   const view = new FloorView(canvas, plan);    // plan: see floor_plan.py
//   view.draw({
//     robots: [{ id, x, y, state, loaded }],     // state: a robot colour of theme.css
//     pods: [{ id, x, y, state }],               // on the floor; state is optional
//     selected: { kind: "robot", id },           // optional, as is path: [[x, y], ...]
//   });
//   view.hit(clickEvent);                        // { kind: "robot" | "pod" | "station", id } or null
//
// Give the canvas the class "floor" and a parent with a height.

"use strict";

class FloorView {
  static MARGIN = 24; // pixels around the floor
  static MOST_LABELS = 40; // more robots than this go unnamed
  static QUEUE_ROW = 6;

  constructor(canvas, plan) {
    this.canvas = canvas;
    this.plan = plan;
    this.scene = { robots: [], pods: [] };
    this.bounds = plan.bounds ? [...plan.bounds] : [Infinity, Infinity, -Infinity, -Infinity];
    this.backdrop = null; // what stands still, painted once
    this.targets = [];
    this.include([...plan.stations, ...plan.chargers]);
    const repaint = () => {
      this.backdrop = null;
      this.draw(this.scene);
    };
    new ResizeObserver(repaint).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
  }

  /** Widen a floor that has no bounds of its own to hold these points. */
  include(points) {
    if (this.plan.bounds) return;
    for (const { x, y } of points) {
      const [left, low, right, high] = this.bounds;
      if (x >= left && x <= right && y >= low && y <= high) continue;
      const [cellX, cellY] = [Math.floor(x / 5) * 5, Math.floor(y / 5) * 5];
      this.bounds = [
        Math.min(left, cellX), Math.min(low, cellY),
        Math.max(right, cellX + 5), Math.max(high, cellY + 5),
      ];
      this.backdrop = null;
    }
  }

  /** Width over height. */
  get aspect() {
    const [left, low, right, high] = this.bounds;
    return (right - left || 1) / (high - low || 1);
  }

  draw(scene) {
    this.scene = scene;
    const { robots = [], pods = [], path, selected } = scene;
    if (!this.canvas.clientWidth || !this.canvas.clientHeight) return;
    this.include(robots);
    this.include(pods);
    if (!this.backdrop || this.ratio !== devicePixelRatio) this.#layOut();
    const pen = this.canvas.getContext("2d");
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.drawImage(this.backdrop, 0, 0);
    pen.scale(this.ratio, this.ratio);

    const spacing = Math.sqrt(this.area / Math.max(robots.length, 1));
    this.radius = Math.max(2, Math.min(8, spacing / 9));
    this.targets = this.plan.stations.map((station) => this.#place("station", station));
    if (path) this.#drawPath(pen, path);
    this.#drawPods(pen, pods.map((pod) => this.#place("pod", pod)));
    this.#drawRobots(pen, this.#lineUp(robots.map((robot) => this.#place("robot", robot))));
    if (selected) this.#drawRing(pen, selected);
  }

  /** What is under the pointer, with a finger's reach. */
  hit({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    let [nearest, reach] = [null, 16];
    for (const { kind, item, x, y } of this.targets) {
      const distance = Math.hypot(clientX - left - x, clientY - top - y);
      if (distance <= reach) [nearest, reach] = [{ kind, id: item.id }, distance];
    }
    return nearest;
  }

  /** Metres to pixels. Rows of a grid count downwards; on other floors y points up. */
  project(x, y) {
    const [left, low, , high] = this.bounds;
    const down = this.plan.walls.length ? y - low : high - y;
    return [this.origin[0] + (x - left) * this.scale, this.origin[1] + down * this.scale];
  }

  #place(kind, item) {
    const [x, y] = this.project(item.x, item.y);
    return { kind, item, x, y };
  }

  #colour(name) {
    return (this.colours[name] ??= getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
  }

  #layOut() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [left, low, right, high] = this.bounds;
    const [across, along, margin] = [right - left || 1, high - low || 1, 2 * FloorView.MARGIN];
    this.scale = Math.max(1e-9, Math.min((width - margin) / across, (height - margin) / along));
    this.origin = [(width - across * this.scale) / 2, (height - along * this.scale) / 2];
    this.area = across * along * this.scale ** 2;
    this.ratio = devicePixelRatio;
    this.colours = {};
    this.backdrop = document.createElement("canvas");
    this.backdrop.width = this.canvas.width = Math.round(width * this.ratio);
    this.backdrop.height = this.canvas.height = Math.round(height * this.ratio);
    const pen = this.backdrop.getContext("2d");
    pen.scale(this.ratio, this.ratio);
    this.#drawGround(pen);
    this.#drawFixtures(pen);
  }

  #box([x1, y1, x2, y2]) {
    const [[left, top], [right, bottom]] = [this.project(x1, y1), this.project(x2, y2)];
    return [left, top, right - left, bottom - top];
  }

  #strokeLines(pen, lines, colour, width) {
    pen.beginPath();
    for (const [x1, y1, x2, y2] of lines) {
      pen.moveTo(...this.project(x1, y1));
      pen.lineTo(...this.project(x2, y2));
    }
    [pen.strokeStyle, pen.lineWidth] = [this.#colour(colour), width];
    pen.stroke();
  }

  #drawGround(pen) {
    const { walls, lanes } = this.plan;
    pen.beginPath();
    pen.roundRect(...this.#box(this.bounds), 4);
    [pen.fillStyle, pen.strokeStyle] = [this.#colour("floor"), this.#colour("line")];
    pen.fill();
    pen.stroke();
    if (!walls.length && !lanes.length) this.#strokeLines(pen, this.#gridLines(), "line", 0.6);
    this.#strokeLines(pen, lanes, "wall", 1.5);
    pen.beginPath();
    for (const wall of walls) pen.rect(...this.#box(wall));
    pen.fillStyle = this.#colour("wall");
    pen.fill();
  }

  #gridLines() {
    const [left, low, right, high] = this.bounds;
    const least = 28 / this.scale;
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
    const after = (value) => (Math.floor(value / step) + 1) * step;
    const lines = [];
    for (let x = after(left); x < right; x += step) lines.push([x, low, x, high]);
    for (let y = after(low); y < high; y += step) lines.push([left, y, right, y]);
    return lines;
  }

  #drawFixtures(pen) {
    const { stations, chargers } = this.plan;
    const touch = (one, other) => Math.hypot(one.x - other.x, one.y - other.y) * this.scale < 26;
    const crowded = (one) => stations.some((other) => other !== one && touch(one, other));
    const half = stations.length > 24 || stations.some(crowded) ? 4 : 12;
    for (const [places, colour] of [[chargers, "charging"], [stations, "text"]]) {
      for (const { id, x: metresX, y: metresY } of places) {
        const [x, y] = this.project(metresX, metresY);
        pen.beginPath();
        pen.roundRect(x - half, y - half, 2 * half, 2 * half, half / 2.5);
        [pen.fillStyle, pen.strokeStyle] = [this.#colour("card"), this.#colour(colour)];
        pen.lineWidth = half > 4 ? 1.5 : 1;
        pen.fill();
        pen.stroke();
        if (half > 4) this.#label(pen, id, x, y + half + 12, colour, 650);
      }
    }
  }

  #label(pen, text, x, y, colour, weight) {
    pen.font = `${weight} 10.5px ${this.#colour("font")}`;
    [pen.fillStyle, pen.textAlign] = [this.#colour(colour), "center"];
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [this.#colour("floor"), 3, "round"];
    const short = text.length > 12 ? `${text.slice(0, 11)}…` : text;
    pen.strokeText(short, x, y);
    pen.fillText(short, x, y);
  }

  #drawPath(pen, path) {
    const lines = path.slice(1).map((end, index) => [...path[index], ...end]);
    pen.setLineDash([4, 4]);
    this.#strokeLines(pen, lines, "accent", 1.5);
    pen.setLineDash([]);
  }

  #drawPods(pen, pods) {
    const half = Math.max(1.5, this.radius * 0.6);
    pen.lineWidth = half > 3 ? 1.75 : 1;
    pen.fillStyle = this.#colour("wall");
    for (const { item, x, y } of pods) {
      if (!item.state) pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
    // Only outlined, so that none is taken for a robot.
    for (const { item, x, y } of pods) {
      if (!item.state) continue;
      pen.strokeStyle = this.#colour(item.state);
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
    [pen.strokeStyle, pen.lineWidth] = [this.#colour("floor"), 3];
    for (const [state, path] of paths) {
      pen.fillStyle = this.#colour(state) || this.#colour("idle");
      if (radius > 4) pen.stroke(path);
      pen.fill(path);
    }
    if (robots.length <= FloorView.MOST_LABELS) this.#nameRobots(pen, robots);
    this.targets = this.targets.concat(robots);
  }

  /** Only those with room above them. */
  #nameRobots(pen, robots) {
    for (const robot of robots) {
      const { item, x, y } = robot;
      const crowds = (other) => other !== robot && Math.abs(other.x - x) < 24 && Math.abs(other.y - y + 12) < 20;
      if (item.state === "picking" || item.state === "queueing" || robots.some(crowds)) continue;
      this.#label(pen, item.id, x, y - this.radius - 4, "muted", 550);
    }
  }

  #drawRing(pen, { kind, id }) {
    const target = this.targets.find((each) => each.kind === kind && each.item.id === id);
    if (!target) return;
    pen.beginPath();
    pen.arc(target.x, target.y, this.radius + 7, 0, 2 * Math.PI);
    [pen.strokeStyle, pen.lineWidth] = [this.#colour("accent"), 2];
    pen.stroke();
  }
}
