// The floor at the playhead, and the controls that move it.

class Playback {
  constructor(stage, plan) {
    this.stage = stage;
    this.view = new FloorView(byId("floor"), plan);
    this.frame = null; // requested, while it plays
    stage.on("run", () => this.#load(stage.run));
    stage.on("time selection", () => this.#draw());
    byId("play").onclick = () => (this.frame ? this.#pause() : this.#play());
    byId("enlarge").hidden = !document.fullscreenEnabled;
    byId("enlarge").onclick = () =>
      document.fullscreenElement
        ? document.exitFullscreen()
        : byId("floor-card").requestFullscreen();
    byId("scrub").oninput = ({ target }) => stage.seek(target.valueAsNumber);
    byId("floor").onclick = (event) => stage.select(this.#taskOf(this.view.hit(event)));
  }

  #load(run) {
    this.#pause();
    this.view.apart = run.traffic_wait !== null || Boolean(run.queues);
    byId("estimated-ways").hidden = !run.estimated.length;
    this.view.include([...run.robots, ...run.tasks]);
    byId("ground").style.aspectRatio = this.view.aspect;
    byId("scrub").max = run.end;
  }

  #play() {
    const { stage } = this;
    if (stage.time >= stage.run.end) stage.seek(0);
    let before = null;
    const step = (now) => {
      const passed = Math.min(0.25, (now - (before ?? now)) / 1000);
      before = now;
      stage.seek(stage.run.nextWork(stage.time + passed * byId("speed").value));
      if (stage.time < stage.run.end) this.frame = requestAnimationFrame(step);
      else this.#pause();
    };
    this.frame = requestAnimationFrame(step);
    byId("play").textContent = "Pause";
  }

  #pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    byId("play").textContent = "Play";
  }

  #draw() {
    const { run, time, selected } = this.stage;
    const robots = run.robotsAt(time);
    const turnTime = this.view.plan.turn_time;
    if (turnTime != null && time <= run.film?.until) {
      robots.forEach((robot, lane) => (robot.heading = run.film.headingAt(lane, time, turnTime)));
    }
    this.view.draw({
      robots,
      pods: run.podsAt(time),
      stands: run.stands ? run.stands.at(time) : undefined,
      selected: selected && { kind: "robot", id: selected.robot },
      paths: selected ? [run.wayOf(selected)] : [],
    });
    const done = run.tasks.reduce((count, task) => count + (task.returned <= time + 1e-3), 0);
    byId("tally").textContent = `${decimal(done)} of ${counted(run.tasks.length, "task")} done`;
    byId("cut").hidden = !(time > run.film?.until);
    byId("traffic-keys").hidden = !run.film || run.traffic_wait === null || time > run.film.until;
    byId("clock").textContent = clock(time);
    byId("scrub").value = time;
  }

  /** A pod's task, or a robot's latest. */
  #taskOf(hit) {
    const { run, time } = this.stage;
    if (hit?.kind === "pod") return run.tasksById.get(hit.id);
    if (hit?.kind === "stand") return run.tasks.findLast((task) => task.pod === hit.id && task.lifted <= time);
    const tasks = hit?.kind === "robot" ? run.robotsById.get(hit.id).tasks : [];
    return tasks[Math.max(0, lastStarted(tasks, time))];
  }
}
