// What the charts over time share: the scale, its axis, the overview, zooming and dragging.

const GUTTER = 58; // pixels left of a time scale, for names
const TIME_AXIS = 20; // pixels below a plot, for its times
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200];

/** Subclasses give `taskAt(x, y)` for clicks and tooltips. */
class TimePlot extends Plot {
  constructor(canvas, stage) {
    super(canvas);
    this.stage = stage;
    stage.on("view selection", () => this.refresh());
    this.#followPointer();
    canvas.addEventListener("dblclick", (event) => stage.zoom(3, this.timeAt(event.offsetX)));
    canvas.addEventListener("wheel", (event) => this.#scroll(event), { passive: false });
  }

  get scale() {
    return (this.width - GUTTER) / this.stage.span;
  }

  /** Kept inside the plot, so that nothing is painted over the names. */
  x(time) {
    return clamp(GUTTER + (time - this.stage.from) * this.scale, GUTTER, this.width);
  }

  timeAt(x) {
    return this.stage.from + (x - GUTTER) / this.scale;
  }

  get #step() {
    const isDated = calendar ? !calendar.oneDay : this.stage.to > 86400;
    const least = (isDated ? 104 : 64) / this.scale;
    return CLOCK_STEPS.find((each) => each >= least) ?? 86400 * Math.ceil(least / 86400);
  }

  /** They are round on the clock, though the run may have begun at any second. */
  get times() {
    const [{ from, to }, lead] = [this.stage, sinceMidnight()];
    return multiples(from + lead, to + lead, this.#step).map((time) => time - lead);
  }

  paintGrid(bottom = this.height) {
    for (const time of this.times) this.box(Math.round(this.x(time)), 0, 1, bottom, "line");
  }

  paintTimes(y) {
    for (const time of this.times) {
      const [words, x] = [tick(time, this.#step), this.x(time)];
      if (x + this.pen.measureText(words).width / 2 < this.width) this.text(words, x, y, "center");
    }
  }

  /** A dot for each { task, x, y }, in red if the task missed its window. */
  paintMarks(marks, colour) {
    const radius = marks.length > 2000 ? 1 : marks.length > 300 ? 2 : 3.2;
    for (const { task, x, y } of marks) this.dot(x, y, radius, task.missed ? "trouble" : colour);
    const chosen = marks.find(({ task }) => task === this.stage.selected);
    if (!chosen) return;
    this.dot(chosen.x, chosen.y, 6, "text");
    this.dot(chosen.x, chosen.y, 3.5, chosen.task.missed ? "trouble" : colour);
  }

  taskAt() {
    return null;
  }

  describe(x, y) {
    const task = this.taskAt(x, y);
    this.canvas.style.cursor = task ? "pointer" : "";
    const window = task?.margin < Infinity ? `\n${verdict(task)}` : "";
    return task && `${task.task_id}\n${task.robot}, picked at ${clock(task.picked)}${window}`;
  }

  drag(x, grabbed) {
    this.stage.look(grabbed - (x - GUTTER) / this.scale);
  }

  click(x, y) {
    const task = this.taskAt(x, y);
    this.stage.select(task, this.timeAt(x));
    if (!task) this.stage.seek(this.timeAt(x));
  }

  #followPointer() {
    const { canvas } = this;
    let press = null;
    canvas.addEventListener("pointerdown", ({ offsetX: x, pointerId, button }) => {
      if (button) return;
      press = { x, time: this.timeAt(x), dragged: false };
      canvas.setPointerCapture(pointerId);
    });
    canvas.addEventListener("pointermove", ({ offsetX: x }) => {
      if (press && (press.dragged ||= Math.abs(x - press.x) > 4)) this.drag(x, press.time);
    });
    canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => {
      if (press && !press.dragged) this.click(offsetX, offsetY);
    });
    canvas.addEventListener("lostpointercapture", () => (press = null));
  }

  /** A plain scroll is left to the page. A pinch on a trackpad comes as Ctrl + scroll. */
  #scroll(event) {
    const { ctrlKey, metaKey, deltaX, deltaY, offsetX } = event;
    if (ctrlKey || metaKey) this.stage.zoom(1.01 ** -clamp(deltaY, -40, 40), this.timeAt(offsetX));
    else if (Math.abs(deltaX) > Math.abs(deltaY))
      this.stage.look(this.stage.from + deltaX / this.scale);
    else return;
    event.preventDefault();
  }
}

/** The times above the Gantt chart, where the playhead is dragged. */
class Axis extends TimePlot {
  constructor(canvas, stage) {
    super(canvas, stage);
    stage.on("time", () => this.#placePlayhead());
  }

  paint() {
    this.paintTimes(9);
    this.#placePlayhead();
    byId("span").textContent = `${clock(this.stage.from)} to ${clock(this.stage.to)}`;
  }

  drag(x) {
    this.stage.seek(this.timeAt(clamp(x, GUTTER, this.width - 1)));
  }

  #placePlayhead() {
    byId("playhead").hidden = !this.stage.sees(this.stage.time);
    byId("playhead").style.left = `${this.x(this.stage.time) - 1}px`;
  }
}

/** The share of the fleet at work over the whole run, and the stretch that is in sight. */
class Overview extends TimePlot {
  timeAt(x) {
    return ((x - GUTTER) / (this.width - GUTTER)) * this.stage.run.end;
  }

  paint() {
    const { run, from, to } = this.stage;
    const columns = Math.floor(this.width - GUTTER);
    const [first, last] = [from, to].map((time) => (time / run.end) * columns);
    this.text("at work", GUTTER - 8, this.height / 2, "right");
    this.box(GUTTER, 0, columns, this.height, "page");
    this.#load(run, columns).forEach((robots, column) => {
      const height = (robots / run.robots.length) * (this.height - 4);
      const colour = first - 1 <= column && column <= last ? "accent" : "idle";
      this.box(GUTTER + column, this.height - height, 1, height, colour, 0.65);
    });
    if (last - first >= columns - 1) return;
    this.pen.strokeStyle = this.colour("accent");
    this.pen.strokeRect(GUTTER + first + 0.5, 0.5, Math.max(2, last - first - 1), this.height - 1);
  }

  drag(x) {
    this.stage.look(this.timeAt(x) - this.stage.span / 2);
  }

  click(x) {
    this.drag(x);
    this.stage.seek(this.timeAt(x));
  }

  /** The mean number of robots at work in each column of pixels. */
  #load(run, columns) {
    const load = new Float32Array(columns);
    for (const task of run.tasks) {
      const [from, to] = [(task.from / run.end) * columns, (task.until / run.end) * columns];
      for (let n = Math.floor(from); n < to; n++)
        load[n] += Math.min(to, n + 1) - Math.max(from, n);
    }
    return load;
  }
}
