// Sets the page up from its data.

const stage = new Stage();

function start({ plan, figures, study, runs, routes, origin, settings }) {
  const longest = Math.max(...runs.map((run) => run.figures.makespan));
  setCalendar(runs[0].start, longest);
  new Axis(byId("axis"), stage);
  new Gantt(byId("gantt"), stage);
  new Overview(byId("overview"), stage);
  new Windows(byId("windows"), stage);
  new Flows(byId("flows"), stage);
  new Convergence(byId("convergence"), stage);
  followPrinting(stage, [new Playback(stage, plan).view, new Losses(stage, plan).view]);
  offerSearch(stage);
  for (const show of [showFigures, showStations, showTimeUse, showHours]) stage.on("run", () => show(stage.run));
  showOrigin(origin, settings);
  stage.on("selection", () => showDetail(stage));
  addEventListener("keydown", ({ key }) => key === "Escape" && stage.select(null));

  const about = [counted(runs[0].rows.length, "task")];
  if (study?.setting !== "stations") about.push(counted(plan.stations.length, "station"));
  if (study?.setting !== "robots") about.push(counted(runs[0].robots.length, "robot"));
  if (study) {
    about.push(
      counted(study.seeds.length, "seed"),
      study.noise ? `noise ${study.noise}` : "no noise",
    );
    showStudy(study, figures);
    offerRuns(study, runs, routes);
  } else {
    stage.load(new Run(runs[0], routes));
  }
  if (calendar) about.unshift(period(longest));
  byId("stopwatch").hidden = Boolean(calendar);
  byId("about").append(...about.flatMap((words) => [" · ", make("span", {}, words)]).slice(1));
}

function offerRuns(study, runs, routes) {
  const choice = byId("run-choice");
  choice.append(...runs.map((run) => new Option(run.label)));
  choice.onchange = () => stage.load(new Run(runs[choice.selectedIndex], routes));
  choice.selectedIndex = Math.min(study.chosen ?? Infinity, runs.length - 1);
  choice.onchange();
  const cut = runs.length < study.rows.length ? `; only the first ${runs.length} fit the page` : "";
  byId("run-note").textContent = `on seed ${study.seeds[0]}${cut}`;
}

start(JSON.parse(byId("data").textContent));
