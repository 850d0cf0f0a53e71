// What stands still on a floor, and its scale. `FloorView` draws the rest on top.

"use strict";

class Ground {
  static MARGIN = 24; // pixels around the floor
  static CLOSE_UP = 16; // pixels across a robot, after a double-click
  static CLOSEST = 56; // and at the most

  zoom = 1; // at which the whole floor fits
  centre = [0.5, 0.5]; // the point in the middle of the canvas: its share of the way across and down

  constructor(canvas, plan) {
    this.canvas = canvas;
    this.plan = plan;
    this.isGrid = [plan.walls, plan.storage, plan.arrows].some((parts) => parts.length);
    this.bounds = plan.bounds ? [...plan.bounds] : [Infinity, Infinity, -Infinity, -Infinity];
    this.backdrop = null; // what stands still, painted once
    this.include([...plan.stations, ...plan.chargers]);
    const all = new Set(plan.lanes.map(String));
    this.oneWay = plan.lanes.filter(([x1, y1, x2, y2]) => !all.has(String([x2, y2, x1, y1])));
    const repaint = () => this.look(this.zoom, this.centre);
    canvas.addEventListener("dblclick", ({ offsetX, offsetY }) =>
      this.look(this.zoom > 1 ? 1 : this.closeUp, this.#shares([offsetX, offsetY])));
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

  /** Metres to pixels. Rows of a grid count downwards; on other floors y points up. */
  project(x, y) {
    const [left, low, , high] = this.bounds;
    const down = this.isGrid ? y - low : high - y;
    return [this.origin[0] + (x - left) * this.scale, this.origin[1] + down * this.scale];
  }

  unproject(x, y) {
    const [left, low, , high] = this.bounds;
    const [across, down] = [(x - this.origin[0]) / this.scale, (y - this.origin[1]) / this.scale];
    return [left + across, this.isGrid ? low + down : high - down];
  }

  /** The zoom at which single robots can be told apart. */
  get closeUp() {
    return Math.max(2, Math.min(8, (this.zoom * Ground.CLOSE_UP) / (this.plan.clearance * this.scale)));
  }

  get mostZoom() {
    return Math.max(4, (this.zoom * Ground.CLOSEST) / (this.plan.clearance * this.scale));
  }

  look(zoom, centre) {
    const reach = (1 - 1 / zoom) / 2; // so that the floor cannot be pushed out of sight
    [this.zoom, this.backdrop] = [zoom, null];
    this.centre = centre.map((share) => Math.max(0.5 - reach, Math.min(share, 0.5 + reach)));
    this.draw(this.scene);
  }

  /** Zoom by a factor, and bring what is at the pixel `from` to the pixel `to`. */
  move(factor, from = this.middle, to = from) {
    if (!this.origin) return;
    const zoom = Math.max(1, Math.min(this.zoom * factor, this.mostZoom));
    const offset = (axis) => (to[axis] - this.middle[axis]) / ((this.size[axis] * zoom) / this.zoom);
    this.look(zoom, this.#shares(from).map((share, axis) => share - offset(axis)));
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  isInSight(x, y, inset = 0) {
    const [across, down] = this.middle;
    return Math.abs(x - across) <= across - inset && Math.abs(y - down) <= down - inset;
  }

  #shares(pixel) {
    return pixel.map((at, axis) => (at - this.origin[axis]) / this.size[axis]);
  }

  colour(name) {
    return (this.colours[name] ??= getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
  }

  layOut() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [left, low, right, high] = this.bounds;
    const [across, along, margin] = [right - left || 1, high - low || 1, 2 * Ground.MARGIN];
    this.scale = this.zoom * Math.max(1e-9, Math.min((width - margin) / across, (height - margin) / along));
    this.size = [across * this.scale, along * this.scale]; // of the whole floor, in pixels
    this.origin = this.middle.map((pixel, axis) => pixel - this.centre[axis] * this.size[axis]);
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

  box([x1, y1, x2, y2]) {
    const [[left, top], [right, bottom]] = [this.project(x1, y1), this.project(x2, y2)];
    return [left, top, right - left, bottom - top];
  }

  strokeLines(pen, lines, colour, width) {
    pen.beginPath();
    for (const [x1, y1, x2, y2] of lines) {
      pen.moveTo(...this.project(x1, y1));
      pen.lineTo(...this.project(x2, y2));
    }
    [pen.strokeStyle, pen.lineWidth] = [this.colour(colour), width];
    pen.stroke();
  }

  #drawGround(pen) {
    const { walls, lanes, storage } = this.plan;
    pen.beginPath();
    pen.roundRect(...this.box(this.bounds), 4);
    [pen.fillStyle, pen.strokeStyle] = [this.colour("floor"), this.colour("line")];
    pen.fill();
    pen.stroke();
    if (!this.isGrid && !lanes.length) this.strokeLines(pen, this.#gridLines(), "line", 0.6);
    this.strokeLines(pen, lanes, "wall", 1.5);
    for (const [boxes, colour] of [[storage, "storage"], [walls, "wall"]]) {
      pen.beginPath();
      for (const box of boxes) pen.rect(...this.box(box));
      pen.fillStyle = this.colour(colour);
      pen.fill();
    }
    this.#drawArrows(pen);
  }

  /** On one-way cells, and halfway along one-way lanes. */
  #drawArrows(pen) {
    pen.beginPath();
    for (const [lines, share] of [[this.plan.arrows, 0], [this.oneWay, 0.5]]) {
      for (const line of lines) {
        const [left, top, across, down] = this.box(line);
        const length = Math.hypot(across, down);
        if (length < 5) continue;
        const [x, y, size] = [left + share * across, top + share * down, Math.min(0.2, 4 / length)];
        const [dx, dy] = [across * size, down * size];
        pen.moveTo(x - dx / 2 - dy, y - dy / 2 + dx);
        pen.lineTo(x + dx / 2, y + dy / 2);
        pen.lineTo(x - dx / 2 + dy, y - dy / 2 - dx);
      }
    }
    [pen.strokeStyle, pen.lineWidth] = [this.colour("idle"), 1.25];
    pen.stroke();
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
    const { stations, chargers, storage, arrows, clearance } = this.plan;
    const touch = (one, other) => Math.hypot(one.x - other.x, one.y - other.y) * this.scale < 26;
    const crowded = stations.some((one) => stations.some((other) => other !== one && touch(one, other)));
    // Among storage cells and lanes, a larger mark would cover the cells around it.
    const cell = storage.length || arrows.length ? 0.7 * clearance * this.scale : 12;
    const half = crowded ? 4 : Math.max(4, Math.min(cell, 16 * this.zoom));
    const marks = [[stations, "text"], [chargers, "charging"]].flatMap(([places, colour]) =>
      places.map(({ id, x, y }) => [id, colour, ...this.project(x, y)]));
    for (const [, colour, x, y] of marks) {
      pen.beginPath();
      pen.roundRect(x - half, y - half, 2 * half, 2 * half, half / 2.5);
      [pen.fillStyle, pen.strokeStyle] = [this.colour("card"), this.colour(colour)];
      pen.lineWidth = half > 4 ? 1.5 : 1;
      pen.fill();
      pen.stroke();
    }
    this.taken = marks.map(([, , x, y]) => [x, y, half, half]); // a centre, and half of each side
    for (const [id, colour, x, y] of marks) {
      // Off the edge of the floor, no robot drives over the name.
      const outwards = [[-1, 0], [1, 0]].filter(([dx]) => Math.abs(x - this.origin[0] - (dx > 0) * this.size[0]) < 2 * half);
      this.labelBeside(pen, this.taken, id, [x, y, half], colour, { sides: [...outwards, [0, 1], [0, -1]], insist: !crowded });
    }
  }

  /** On the first side of a mark that has room, and else not at all, unless one must `insist`. */
  labelBeside(pen, taken, text, [x, y, half], colour, { sides = [[0, -1], [1, 0], [-1, 0], [0, 1]], insist } = {}) {
    if (!this.isInSight(x, y)) return;
    const [across, down] = [3.6 * Math.min(text.length, 12) + 1, 6];
    const boxes = sides.map(([dx, dy]) => [x + dx * (half + across + 2), y + dy * (half + down + 2), across, down]);
    const isFree = ([left, top]) => this.isInSight(left, top, down) && this.isInSight(left, this.middle[1], across)
      && !taken.some((box) => Math.abs(box[0] - left) < box[2] + across && Math.abs(box[1] - top) < box[3] + down);
    const box = boxes.find(isFree) ?? (insist && boxes.at(-1));
    if (!box) return;
    taken.push(box);
    this.label(pen, text, box[0], box[1] + 4, colour, colour === "muted" ? 550 : 650);
  }

  label(pen, text, x, y, colour, weight) {
    pen.font = `${weight} 10.5px ${this.colour("font")}`;
    [pen.fillStyle, pen.textAlign] = [this.colour(colour), "center"];
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [this.colour("floor"), 3, "round"];
    const short = text.length > 12 ? `${text.slice(0, 5)}…${text.slice(-6)}` : text; // ids differ at their ends
    pen.strokeText(short, x, y);
    pen.fillText(short, x, y);
  }
}
