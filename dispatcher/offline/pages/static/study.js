// The upper half of a page of `compare` or `sweep`: findings, a chart for each figure, the table.

const CHARTED = {
  compare:
    "picks_per_hour cost makespan mean_flow p99_flow missed mean_queue_wait picker_utilisation",
  robots: "p95_flow picks_per_hour backlog_growth on_time picker_utilisation",
  sweep: "cost picks_per_hour mean_flow missed picker_utilisation",
  "dispatch.trips": "cost picks_per_hour mean_flow picks_per_visit metres",
};
CHARTED.stations = CHARTED.robots;
const MOST_COLUMNS = 10; // of figures in one table, which then fits on paper

function spreadWords({ mean, min, max }, unit) {
  return (
    amount(mean, unit) + (max > min ? `, from ${amount(min, unit)} to ${amount(max, unit)}` : "")
  );
}

function inSeries(element, number) {
  element.style.setProperty("--state", `var(--series-${number})`);
  return element;
}

function showStudy(study, figures) {
  study.policies = [...new Set(study.rows.map((row) => row.policy))];
  byId("study").hidden = false;
  byId("findings").hidden = !study.findings.length;
  byId("findings").append(...study.findings.map((line) => make("li", {}, line)));
  const keys = study.policies.map((policy, n) =>
    inSeries(make("span", { className: "key" }, policy), n),
  );
  const reading =
    study.seeds.length > 1 &&
    "Means over the seeds, with their range in charts and ± one deviation in the table.";
  const hollow = study.setting && study.rows.some((row) => !row.keeps_up) && "At a hollow dot, the backlog grows.";
  byId("series").append(...keys, make("span", {}, reading), make("span", {}, hollow));
  const names = (CHARTED[study.setting ?? "compare"] ?? CHARTED.sweep).split(" ");
  if ("units_per_hour" in study.rows[0]) names.splice(1, 0, "units_per_hour", "late_orders");
  const charted = [...new Set([...study.needs.map(({ figure }) => figure), ...names])];
  byId("study-charts").append(...charted.map((name, n) => studyChart(study, name, figures[name], n === 0)));
  const columns = [...new Set(["picks_per_hour", ...Object.keys(figures)])].filter(
    (name) => name in study.rows[0] && (name !== "failed" || study.rows.some((row) => row.failed.max)),
  );
  const across = Math.ceil(columns.length / Math.ceil(columns.length / MOST_COLUMNS));
  while (columns.length) {
    const table = make("table", {}, ...studyTable(study, figures, columns.splice(0, across)));
    byId("study-table").append(make("div", { className: "card sideways" }, table));
  }
}

function studyChart(study, name, { title, unit }, leads) {
  if (!study.setting)
    return make("div", { className: "card" }, make("h2", {}, title), bars(study, name, unit));
  const canvas = make("canvas", { role: "img", ariaLabel: `${title} against ${study.setting}` });
  new SweepCurve(canvas, study, name, unit);
  const heading = make(
    "h2",
    {},
    title,
    unit === "s" && make("span", { className: "muted" }, ", s"),
  );
  return make("div", { className: leads ? "card lead" : "card" }, heading, canvas);
}

/** Bars start at zero, so that a small gain looks small. */
function bars(study, name, unit) {
  const most = Math.max(...study.rows.map((row) => row[name].max)) || 1;
  const stretch = (className, from, to) =>
    make("div", {
      className,
      style: `left: ${(100 * from) / most}%; width: ${(100 * (to - from)) / most}%`,
    });
  const cells = study.rows.flatMap(({ policy, [name]: spread }, n) => [
    make("span", { className: "muted" }, policy),
    inSeries(
      make(
        "div",
        { className: "track", title: spreadWords(spread, unit) },
        stretch("mean", 0, spread.mean),
        stretch("range", spread.min, spread.max),
      ),
      n,
    ),
    make("span", { className: "number" }, amount(spread.mean, unit, most)),
  ]);
  return make("div", { className: "bars" }, ...cells);
}

/** A row that gave tasks up, or whose backlog grows, is never marked as the best. */
function studyTable({ setting, policies, rows }, figures, names) {
  const sound = rows.filter((row) => row.keeps_up && !row.failed.max);
  const labels = [
    setting && [setting, "value"],
    (!setting || policies.length > 1) && ["Policy", "policy"],
    "r" in rows[0] && ["Best r", "r"],
  ].filter(Boolean);
  const cell = (row, name) => {
    const [{ mean, sd }, { unit, more_is_better }] = [row[name], figures[name]];
    const means = new Set(sound.map((each) => each[name].mean));
    const most = Math.max(...rows.map((each) => each[name].mean));
    const best = means.size > 1 && sound.includes(row) && mean === (more_is_better ? Math.max : Math.min)(...means);
    const deviation = sd > 0 && make("small", {}, `±${amount(sd, unit, most).replace(/ [sm]$/, "")}`);
    return make(
      "td",
      { className: best ? "number best" : "number" },
      amount(mean, unit, most),
      deviation,
    );
  };
  return [
    make(
      "tr",
      {},
      ...labels.map(([title]) => make("th", {}, title)),
      ...names.map((name) => make("th", { className: "number" }, figures[name].title)),
    ),
    ...rows.map((row) =>
      make(
        "tr",
        {},
        ...labels.map(([, key]) => make("td", {}, row[key])),
        ...names.map((name) => cell(row, name)),
      ),
    ),
  ];
}
