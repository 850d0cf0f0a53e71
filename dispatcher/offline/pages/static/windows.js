// Windows against pick times: a row for each task, or its margin where there are too many for rows.

class Windows extends TimePlot {
  static MOST_ROWS = 28;
  static MOST_NAMED = 24;
  static ROW = 15;

  constructor(canvas, stage) {
    super(canvas, stage);
    this.marks = [];
    stage.on("run", () => this.#load(stage.run.windowed));
  }

  paint() {
    const { run } = this.stage;
    const tasks = run.windowed.filter((task) => this.stage.sees(task.picked));
    const bottom = this.height - TIME_AXIS;
    const inRows = tasks.length <= Windows.MOST_ROWS;
    this.paintGrid(bottom);
    this.paintTimes(this.height - 7);
    this.marks = inRows ? this.#paintRows(tasks, bottom) : this.#paintMargins(tasks, bottom);
    this.paintMarks(this.marks, "picking");
    const how = inRows
      ? "A bar is a window, bolder if hard, and a dot is the pick."
      : "Seconds from each pick to the nearer end of its window; below 0 it was missed.";
    byId("windows-note").textContent =
      `${decimal(tasks.length)} of ${decimal(run.windowed.length)} in sight. ${how}`;
  }

  taskAt(x, y) {
    return nearest(this.marks, x, y)?.task;
  }

  #load(tasks) {
    const rows = clamp(tasks.length, 3, Windows.MOST_ROWS);
    byId("windows-card").hidden = !tasks.length;
    this.canvas.style.height = `${rows * Windows.ROW + TIME_AXIS}px`;
    const missed = tasks.filter((task) => task.missed);
    missed.sort((one, other) => other.hard - one.hard || one.margin - other.margin);
    this.#list(missed, Windows.MOST_NAMED);
  }

  #list(missed, most) {
    const chips = missed.slice(0, most).map((task) => {
      const onclick = () => this.stage.reveal(task);
      return make("button", { className: "bad", title: verdict(task), onclick }, task.task_id);
    });
    const onclick = () => (this.#list(missed, Infinity), byId("missed").children[most].focus({ preventScroll: true }));
    const rest = missed.length > most ? [make("button", { id: "missed-all", onclick }, `Show all ${decimal(missed.length)}`)] : [];
    byId("missed").textContent = chips.length ? `${decimal(missed.length)} missed, the worst first:` : "";
    for (const chip of [...chips, ...rest]) byId("missed").append(chip);
  }

  #paintRows(tasks, bottom) {
    const row = Math.min(48, bottom / tasks.length);
    return tasks.map((task, n) => {
      const [x, y] = [this.x(task.picked), (n + 0.5) * row];
      const [left, right] = [
        this.x(task.earliest ?? task.arrival),
        this.x(task.latest ?? Infinity),
      ];
      this.text(shortened(task.task_id, 7), GUTTER - 8, y, "right", task.missed ? "bad" : "muted");
      this.box(left, y - 4.5, Math.max(1, right - left), 9, "accent", task.hard ? 0.45 : 0.2);
      if (task.missed)
        this.line(
          [
            [x, y],
            [x < left ? left : right, y],
          ],
          "trouble",
          1.5,
        );
      return { task, x, y };
    });
  }

  #paintMargins(tasks, bottom) {
    const low = tasks.reduce((least, task) => Math.min(least, task.margin), 0);
    const high = tasks.reduce((most, task) => Math.max(most, task.margin), 0);
    const y = this.valueAxis(low, high, GUTTER, bottom, (value) => decimal(value, 1));
    this.box(GUTTER, y(0), this.width, bottom - y(0), "trouble", 0.07);
    return tasks.map((task) => ({ task, x: this.x(task.picked), y: y(task.margin) }));
  }
}
