// What stands still on a floor, and its scale. `FloorView` draws the rest on top.

"use strict";

class Ground {
  static MARGIN = 24; // pixels around the floor
  static CLOSE_UP = 16; // pixels across a robot, after a double-click

  constructor(canvas, plan) {
    this.canvas = canvas;
    this.plan = plan;
    this.isGrid = [plan.walls, plan.storage, plan.arrows].some((parts) => parts.length);
    this.bounds = plan.bounds ? [...plan.bounds] : [Infinity, Infinity, -Infinity, -Infinity];
    this.backdrop = null; // what stands still, painted once
    this.include([...plan.stations, ...plan.chargers]);
    const repaint = () => {
      this.backdrop = null;
      this.draw(this.scene);
    };
    this.closeUp = null; // the point that was double-clicked: its share of the way across and down
    canvas.addEventListener("dblclick", ({ offsetX, offsetY }) => {
      const [left, low, right, high] = this.bounds;
      const share = (pixel, axis, metres) => (pixel - this.origin[axis]) / (metres * this.scale);
      this.closeUp = this.closeUp ? null : [share(offsetX, 0, right - left || 1), share(offsetY, 1, high - low || 1)];
      repaint();
    });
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

  colour(name) {
    return (this.colours[name] ??= getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
  }

  layOut() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [left, low, right, high] = this.bounds;
    const [across, along, margin] = [right - left || 1, high - low || 1, 2 * Ground.MARGIN];
    this.scale = Math.max(1e-9, Math.min((width - margin) / across, (height - margin) / along));
    if (this.closeUp) this.scale = Math.max(2 * this.scale, Math.min(8 * this.scale, Ground.CLOSE_UP / this.plan.clearance));
    const [x, y] = this.closeUp ?? [0.5, 0.5];
    this.origin = [width / 2 - x * across * this.scale, height / 2 - y * along * this.scale];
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
    const { arrows, lanes } = this.plan;
    const all = new Set(lanes.map(String));
    const oneWay = lanes.filter(([x1, y1, x2, y2]) => !all.has(String([x2, y2, x1, y1])));
    pen.beginPath();
    for (const [lines, share] of [[arrows, 0], [oneWay, 0.5]]) {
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
    const { stations, chargers } = this.plan;
    const touch = (one, other) => Math.hypot(one.x - other.x, one.y - other.y) * this.scale < 26;
    const crowded = (one) => stations.some((other) => other !== one && touch(one, other));
    const named = stations.length <= 24 && !stations.some(crowded);
    // Among storage cells and lanes, a larger mark would cover the cells around it.
    const cell = this.plan.storage.length || this.plan.arrows.length ? 0.7 * this.plan.clearance * this.scale : 12;
    const half = named ? Math.max(4, Math.min(cell, 16)) : 4;
    for (const [places, colour] of [[chargers, "charging"], [stations, "text"]]) {
      for (const { id, x: metresX, y: metresY } of places) {
        const [x, y] = this.project(metresX, metresY);
        pen.beginPath();
        pen.roundRect(x - half, y - half, 2 * half, 2 * half, half / 2.5);
        [pen.fillStyle, pen.strokeStyle] = [this.colour("card"), this.colour(colour)];
        pen.lineWidth = half > 4 ? 1.5 : 1;
        pen.fill();
        pen.stroke();
        if (named) this.label(pen, id, x, y + half + 12, colour, 650);
      }
    }
  }

  label(pen, text, x, y, colour, weight) {
    pen.font = `${weight} 10.5px ${this.colour("font")}`;
    [pen.fillStyle, pen.textAlign] = [this.colour(colour), "center"];
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [this.colour("floor"), 3, "round"];
    const short = text.length > 12 ? `${text.slice(0, 11)}…` : text;
    pen.strokeText(short, x, y);
    pen.fillText(short, x, y);
  }
}
