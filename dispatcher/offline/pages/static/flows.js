// Each task's flow at its pick time, which shows when work piled up.

class Flows extends TimePlot {
  marks = [];

  constructor(canvas, stage) {
    super(canvas, stage);
    stage.on("run", () => {
      // Where all tasks arrive together, flow is only the pick time again.
      const { tasks } = stage.run;
      byId("flows-card").hidden = tasks.every((task) => task.arrival === tasks[0].arrival);
    });
  }

  paint() {
    const { run } = this.stage;
    const tasks = run.tasks.filter((task) => this.stage.sees(task.picked));
    const flow = (task) => task.picked - task.arrival;
    const longest = tasks.reduce((most, task) => Math.max(most, flow(task)), run.figures.mean_flow);
    const bottom = this.height - TIME_AXIS;
    const y = this.valueAxis(0, longest, GUTTER, bottom, (value) => decimal(value, 2));
    const mean = y(run.figures.mean_flow);
    this.paintTimes(this.height - 7);
    this.marks = tasks.map((task) => ({ task, x: this.x(task.picked), y: y(flow(task)) }));
    this.paintMarks(this.marks, "accent");
    this.line(
      [
        [GUTTER, mean],
        [this.width, mean],
      ],
      "muted",
      1,
      [5, 4],
    );
  }

  taskAt(x, y) {
    return nearest(this.marks, x, y)?.task;
  }
}
