// A run's figures by station and by hour, and the files and settings that made the report.

const NATURES = {
  plan: "This is a plan for tasks that are all known in advance. It is not a record of real work.",
  export: "This is what the live site did. Times are measured, unless they are marked as estimated. The settings are those of its site file at the time of the export.",
  other: "These figures come from a simulation of the site with the tasks of a file.",
};

function tableOf(titles, rows) {
  const line = (tag) => (cells) =>
    make("tr", {}, ...cells.map((cell, n) => make(tag, { className: n ? "number" : "" }, cell)));
  return [line("th")(titles), ...rows.map(line("td"))];
}

function showStations({ stations, windowed, estimated }) {
  const mark = (figure) => (estimated.includes(figure) ? " (estimated)" : "");
  const columns = [
    ["Station", ({ id }) => id],
    ["Picks", ({ picks }) => decimal(picks)],
    ["Picks an hour", ({ picks_per_hour: rate }) => amount(rate, "rate")],
    [`Picker busy${mark("picker_utilisation")}`, ({ picker_utilisation: share }) => amount(share, "share")],
    ["Visits", ({ visits }) => decimal(visits)],
    [`Queue wait${mark("mean_queue_wait")}`, (own) => (own.picks ? duration(own.mean_queue_wait) : "–")],
    ["Mean flow", (own) => (own.picks ? duration(own.mean_flow) : "–")],
    windowed.length && ["Missed", ({ missed }) => decimal(missed)],
  ].filter(Boolean);
  const rows = stations.map((station) => columns.map(([, cell]) => cell(station)));
  byId("stations").replaceChildren(...tableOf(columns.map(([title]) => title), rows));
}

function showTimeUse({ time_use: shares, estimated }) {
  byId("estimated-use").hidden = !estimated.includes("time_use");
  byId("time-use").replaceChildren(Fleet.showUses(shares, (share) => amount(share, "share")));
}

/** By the clock's hours, or by days or weeks where there would be too many of them. */
function showHours({ tasks, end }) {
  const periods = [["hour", 3600], ["day", 86400], ["week", 7 * 86400]];
  const [noun, length] = periods.find(([, each]) => end <= 31 * each) ?? periods.at(-1);
  const lead = sinceMidnight() % length;
  const counts = new Map();
  for (const { picked } of tasks) {
    const number = Math.floor((picked + lead) / length);
    counts.set(number, (counts.get(number) ?? 0) + 1);
  }
  const [first, last] = [Math.min(...counts.keys()), Math.max(...counts.keys())];
  byId("hours-card").hidden = end < 3600 || !counts.size || last - first > 60;
  if (byId("hours-card").hidden) return;
  const most = Math.max(...counts.values());
  const cells = multiples(first, last, 1).flatMap((number) => {
    const picks = counts.get(number) ?? 0;
    const bar = make("div", { className: "mean", style: `width: ${(100 * picks) / most}%` });
    return [
      make("span", { className: "muted" }, calendar ? tick(number * length - lead, length) : `${noun} ${number + 1}`),
      make("div", { className: "track" }, bar),
      make("span", { className: "number" }, decimal(picks)),
    ];
  });
  byId("hours-title").textContent = `Picks in each ${noun}`;
  byId("hours").replaceChildren(...cells);
}

function showOrigin(origin, settings) {
  const pair = (name, ...value) => make("div", {}, make("dt", {}, name), make("dd", {}, ...value));
  const listed = (chosen) => chosen.map(({ name, values }) => pair(name, values.join(", ")));
  byId("own-settings").append(...listed(settings.filter((each) => !each.is_default)));
  byId("default-settings").append(...listed(settings.filter((each) => each.is_default)));
  if (!origin) return;
  byId("nature").textContent = NATURES[origin.command.split(" ")[1]] ?? NATURES.other;
  const digest = (sha256) => sha256 && make("code", { className: "muted", title: sha256 }, ` SHA-256 ${sha256.slice(0, 12)}`);
  byId("sources").append(
    pair("Command", make("code", {}, origin.command)),
    ...origin.files.map(({ role, name, sha256 }) => pair(role, name, digest(sha256))),
    pair("Version", `podwave ${origin.version}`),
  );
  const sentence = (note) => note[0].toUpperCase() + note.slice(1).replaceAll("`", "").replace(/\.?$/, ".");
  byId("caveats").hidden = !origin.notes.length;
  byId("caveats").append(...origin.notes.map((note) => make("li", {}, sentence(note))));
}
