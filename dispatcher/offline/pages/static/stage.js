// What the reader is looking at. The charts change it, and follow its events:
// "run", "view" (the stretch of time in sight), "time" (the playhead) and "selection".

class Stage extends EventTarget {
  static SHORTEST_VIEW = 10; // seconds
  static LEGIBLE_CYCLES = 40; // a run with more trips in a row than this opens zoomed in

  on(names, listener) {
    for (const name of names.split(" ")) this.addEventListener(name, listener);
  }

  load(run) {
    const first = run.tasks[0];
    const long = run.end > Stage.LEGIBLE_CYCLES * run.cycle;
    this.run = run;
    this.selected = null;
    this.time = first?.picked ?? 0;
    this.span = long ? (Stage.LEGIBLE_CYCLES / 2) * run.cycle : run.end;
    this.from = clamp(first?.started ?? 0, 0, run.end - this.span);
    for (const name of ["run", "view", "time", "selection"]) this.dispatchEvent(new Event(name));
  }

  get to() {
    return this.from + this.span;
  }

  look(from, span = this.span) {
    this.span = Math.min(span, this.run.end);
    this.from = clamp(from, 0, this.run.end - this.span);
    this.dispatchEvent(new Event("view"));
  }

  /** The moment `fixed` stays where it is on the screen. */
  zoom(factor, fixed = this.sees(this.time) ? this.time : this.from + this.span / 2) {
    const span = Math.min(this.run.end, Math.max(Stage.SHORTEST_VIEW, this.span / factor));
    this.look(fixed - ((fixed - this.from) * span) / this.span, span);
  }

  sees(time) {
    return this.from <= time && time <= this.to;
  }

  seek(time) {
    this.time = clamp(time, 0, this.run.end);
    if (!this.sees(this.time)) this.look(this.time - this.span / 10);
    this.dispatchEvent(new Event("time"));
  }

  /** Select a task, or none, and bring the playhead into its stretch. */
  select(task, time = this.time) {
    this.selected = task ?? null;
    if (task) this.seek(task.from <= time && time <= task.until ? time : task.laden);
    this.dispatchEvent(new Event("selection"));
  }

  /** Select a task that may be out of sight, or too small to see. */
  reveal(task) {
    const span = Math.min(this.span, (Stage.LEGIBLE_CYCLES / 2) * this.run.cycle);
    if (span < this.span || !this.sees(task.picked)) this.look(task.picked - span / 2, span);
    this.select(task);
  }
}
