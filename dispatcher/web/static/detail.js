// The card that tells one task's or robot's history and plan.

import { element } from "./dom.js";
import { ACTIVITIES, clock, cure, expectedPick, link, muted, pill, sentence } from "./words.js";

export function detail({ kind, id }, found, now) {
  const heading = (badge) => element("div", { class: "spread" },
    element("h2", {}, id), badge,
    element("a", { class: "close end", href: "#none", "aria-label": "Close" }, "×"));
  if (!found) return [heading(), element("p", { class: "muted" }, "No task or robot has this id.")];
  const [badge, ...summary] = kind === "task" ? task(found.task, now) : robot(found.robot);
  const moments = (list) => list.map(({ time, what, task_id }) =>
    [clock(time, now), [what, task_id && " ", task_id && link("task", task_id)]]);
  return [
    heading(badge),
    ...summary,
    ...section("History", moments(found.history)),
    ...section("Plan", moments(found.plan)),
  ];
}

function task(view, now) {
  const bound = (time) => time != null && `${clock(time, now)} (${view.hard ? "hard" : "soft"})`;
  return [
    pill({ completed: "good", failed: "bad" }[view.stage] ?? "muted", view.stage),
    element("p", {}, sentence(view.explanation)),
    view.at_risk && element("p", { class: "bad" }, "It is at risk of missing its window."),
    ...section("Task", [
      ["Pod", [view.pod, view.pod !== `${view.x},${view.y}` && muted(` at (${view.x}, ${view.y})`)]],
      ["Station", [view.station, view.group != null && muted(`, group ${view.group}`)]],
      ["Robot", view.robot && link("robot", view.robot)],
      ["Earliest", bound(view.earliest)],
      ["Latest", bound(view.latest)],
      ["Pick", view.reason !== "finished" && expectedPick(view, now)],
    ]),
  ];
}

function robot(view) {
  return [
    element("span", { class: "key muted", "data-state": view.state }, ACTIVITIES[view.state]),
    view.trouble && element("p", { class: "bad" }, sentence(view.trouble)),
    view.cure && cure(view),
    ...section("Robot", [
      ["Position", `(${view.x}, ${view.y})`],
      ["Traffic", view.waits],
      ["Waits for", view.waits_for && link("robot", view.waits_for)],
      ["Battery", view.battery != null && `${Math.round(view.battery)}%`],
      ["Task", view.task_id && link("task", view.task_id)],
    ]),
  ];
}

function section(name, rows) {
  const filled = rows.filter(([, value]) => value).map((cells) =>
    element("tr", {}, cells.map((cell) => element("td", {}, cell))));
  return filled.length ? [element("h3", {}, name), element("table", {}, filled)] : [];
}
