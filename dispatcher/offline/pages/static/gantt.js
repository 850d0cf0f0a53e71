// A lane for each robot, and in it the phases of each trip, parted by task.

class Gantt extends TimePlot {
  static NARROWEST = 3; // pixels: a narrower trip is one mark, with no phases

  constructor(canvas, stage) {
    super(canvas, stage);
    stage.on("run", () => {
      this.lane = clamp(Math.floor(620 / stage.run.robots.length), 3, 32);
      canvas.style.height = `${this.lane * stage.run.robots.length}px`;
    });
    stage.on("selection", () => this.#scrollToSelected());
    canvas.addEventListener("keydown", (event) => this.#press(event));
    byId("zoom-in").onclick = () => stage.zoom(2);
    byId("zoom-out").onclick = () => stage.zoom(1 / 2);
    byId("zoom-all").onclick = () => stage.look(0, Infinity);
  }

  paint() {
    const { run, from, to, selected } = this.stage;
    const [gap, named] = [Math.ceil(this.lane / 8), Math.ceil(14 / this.lane)];
    this.paintGrid();
    byId("narrow").hidden = run.cycle * this.scale >= Gantt.NARROWEST;
    byId("held").hidden = !run.film || !run.traffic_wait;
    for (const { id, lane, tasks } of run.robots) {
      const top = lane * this.lane;
      if (lane % named === named >> 1)
        this.text(shortened(id, 7), GUTTER - 8, top + this.lane / 2, "right");
      const inSight = tasks.slice(
        Math.max(0, lastStarted(tasks, from)),
        lastStarted(tasks, to) + 1,
      );
      for (const task of inSight) {
        if (task.until > from) this.#paintTask(task, top + gap, this.lane - 2 * gap + 1);
      }
    }
    if (selected)
      this.#outline(selected, selected.lane * this.lane + gap, gap);
  }

  taskAt(x, y) {
    const tasks = this.stage.run.robots[Math.floor(y / this.lane)]?.tasks ?? [];
    const [time, reach] = [this.timeAt(x), 2 / this.scale];
    const near = [time, time + reach].map((at) => tasks[lastStarted(tasks, at)]);
    return x < GUTTER ? null : near.find((task) => task?.until >= time - reach);
  }

  #paintTask(task, top, height) {
    const [left, right] = [this.x(task.from), this.x(task.until)];
    if ((task.returned - task.started) * this.scale < Gantt.NARROWEST) {
      this.box(left, top, Math.max(0.6, right - left), height, task.missed ? "trouble" : "idle");
      return;
    }
    const end = right - left > 8 ? right - 1 : right; // a hairline parts it from the next task
    for (const [state, from, to] of PHASES) {
      const [start, stop] = [this.x(task[from]), Math.min(end, this.x(task[to]))];
      if (stop > start) this.box(start, top, stop - start, height, state);
    }
    for (const { from, until, inTraffic } of this.stage.run.film?.haltsOf(task) ?? [])
      this.box(this.x(from), top, this.x(until) - this.x(from), height, inTraffic ? "held" : "queueing");
    if (task.missed && this.stage.sees(task.picked)) {
      const [x, y, radius] = [this.x(task.picked), top + height / 2, clamp(height / 4, 2, 4.5)];
      this.dot(x, y, radius + 1.5, "card");
      this.dot(x, y, radius, "trouble");
    }
    if (height >= 14) this.#paintName(task, top + height / 2);
  }

  #paintName(task, y) {
    const carried = task.docked > task.laden;
    const span = carried ? [task.laden, task.docked] : [task.served, task.picked];
    const [left, right] = span.map((time) => this.x(time));
    if (right - left < 16 || this.pen.measureText(task.task_id).width > right - left - 3) return;
    this.text(task.task_id, (left + right) / 2, y + 0.5, "center", "card");
  }

  #outline(task, top, gap) {
    const [left, right] = [this.x(task.from), this.x(task.until)];
    if (right === left) return;
    [this.pen.strokeStyle, this.pen.lineWidth] = [this.colour("text"), 2];
    this.pen.strokeRect(left, top - 1, right - left, this.lane - 2 * gap + 3);
  }

  #scrollToSelected() {
    const [{ selected }, lanes] = [this.stage, byId("lanes")];
    if (!selected) return;
    const top = selected.lane * this.lane;
    const inSight = lanes.scrollTop <= top && top < lanes.scrollTop + lanes.clientHeight;
    if (!inSight) lanes.scrollTop = top - lanes.clientHeight / 2;
  }

  #press(event) {
    const { stage } = this;
    const zoom = { "+": 2, "=": 2, "-": 1 / 2 }[event.key];
    const move = { ArrowLeft: -1 / 4, ArrowRight: 1 / 4 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(zoom || move)) return;
    if (zoom) stage.zoom(zoom);
    else stage.look(stage.from + move * stage.span);
    event.preventDefault();
  }
}
