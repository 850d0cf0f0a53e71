// The upper half of a page of `compare` or `sweep`: findings, a chart for each figure, the table.

const CHARTED = {
  compare:
    "picks_per_hour cost makespan mean_flow p99_flow missed mean_queue_wait picker_utilisation",
  sweep: "cost picks_per_hour mean_flow missed picker_utilisation",
  "dispatch.trips": "cost picks_per_hour mean_flow picks_per_visit metres",
};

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
  byId("series").append(...keys, make("span", {}, reading));
  const names = (CHARTED[study.setting ?? "compare"] ?? CHARTED.sweep).split(" ");
  if ("units_per_hour" in study.rows[0]) names.splice(1, 0, "units_per_hour", "late_orders");
  byId("study-charts").append(...names.map((name) => studyChart(study, name, figures[name])));
  byId("study-table").append(...studyTable(study, figures));
}

function studyChart(study, name, { title, unit }) {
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
  return make("div", { className: name === "cost" ? "card lead" : "card" }, heading, canvas);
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

function studyTable({ setting, policies, rows }, figures) {
  const names = [...new Set(["picks_per_hour", ...Object.keys(figures)])].filter(
    (name) => name in rows[0] && (name !== "failed" || rows.some((row) => row.failed.max)),
  );
  const labels = [
    setting && [setting, "value"],
    (!setting || policies.length > 1) && ["Policy", "policy"],
    "r" in rows[0] && ["Best r", "r"],
  ].filter(Boolean);
  const cell = (row, name) => {
    const [{ mean, sd }, { unit, more_is_better }] = [row[name], figures[name]];
    const means = rows.map((each) => each[name].mean);
    const [least, most] = [Math.min(...means), Math.max(...means)];
    const best = least < most && mean === (more_is_better ? most : least);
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
