// The cards around the floor. Each function turns a frame into one card's children.

import { element } from "./dom.js";
import {
  ACTIVITIES, count, cure, duration, expectedPick, link, milliseconds, muted, percent, pill,
  relative, sentence,
} from "./words.js";

const MOST_ENTRIES = 50;
const WINDOWS_SHOWN = 5;
const MOST_PLACES = 12;
const RARE = new Set(["charging", "paused", "trouble", "offline"]);

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const title = (text, note) => element("h2", {}, text, note ? muted(note) : null);
const entry = (...children) => element("div", { class: "entry" }, ...children);
const spread = (...children) => element("div", { class: "spread" }, ...children);
const more = (rest) => rest > 0 && entry(muted(`and ${count(rest)} more`));

export function figures({ overview: { backlog, totals, robots }, figures: recent }) {
  const figure = (name, value, note) => element("div", { class: "card figure" },
    element("h3", {}, name), element("b", {}, value), element("small", {}, note));
  const pickers = Object.values(recent.utilisation);
  const working = robots.filter(({ state }) => !RARE.has(state) && state !== "idle");
  const decided = recent.decision_median != null;
  return [
    figure("Picks an hour", count(recent.picks_per_hour), `${count(totals.completed ?? 0)} completed`),
    figure("Backlog", count(sum(Object.values(backlog))), `${count(backlog.under_way)} under way`),
    figure("Mean flow", recent.mean_flow == null ? "–" : duration(recent.mean_flow), "from arrival to pick"),
    figure("Picker utilisation", percent(sum(pickers) / pickers.length), "in the last 5 min"),
    figure("Robots at work", count(working.length), `of ${count(robots.length)}`),
    figure("Decision time", decided ? milliseconds(recent.decision_median) : "–",
      decided ? `99% within ${milliseconds(recent.decision_p99)}` : "no decision yet"),
  ];
}

export function legend({ overview: { robots }, trails }) {
  const pod = (state, words) => element("span", { class: "key pod", "data-state": state }, words);
  const activities = Object.entries(ACTIVITIES).map(([state, words]) => {
    const number = robots.filter((robot) => robot.state === state).length;
    if (!number && RARE.has(state)) return null;
    return element("span", { class: "key", "data-state": state }, words, element("b", {}, count(number)));
  });
  const traffic = trails ? [
    element("span", { class: "key base" }, "cleared"),
    element("span", { class: "key waiting" }, "waiting", element("b", {}, count(robots.filter(({ waits }) => waits).length))),
  ] : [];
  return [...activities, ...traffic, pod("empty", "pod released"), pod("trouble", "at risk")];
}

export function attention({ overview: { robots, chargers, pods } }) {
  const named = (views, name) => views.filter((view) => view.trouble).map((view) => [name(view.id), view]);
  const troubled = [
    ...named(pods, (id) => element("b", {}, `Pod ${id}`)),
    ...named(chargers, (id) => element("b", {}, `Charger ${id}`)),
    ...named(robots, (id) => link("robot", id)).sort(([, one], [, other]) => !one.stuck_pod - !other.stuck_pod),
  ];
  if (!troubled.length) return [];
  return [
    title("Needs attention", count(troubled.length)),
    ...troubled.slice(0, MOST_ENTRIES).map(([name, view]) => entry(
      name, " ", sentence(view.trouble), view.cure && cure(view))),
    more(troubled.length - MOST_ENTRIES),
  ];
}

export function stations({ overview, figures: { utilisation } }) {
  const states = new Map(overview.robots.map(({ id, state }) => [id, state]));
  const place = (kind, id, robot) => link(kind, id, { class: "place", "data-state": states.get(robot) });
  const row = (name, places) => element("div", { class: "places" },
    muted(name), element("div", {}, places.slice(0, MOST_PLACES),
      !places.length && muted("empty"),
      places.length > MOST_PLACES && muted(`+${places.length - MOST_PLACES}`)));
  const free = (station) => Array.from(
    { length: Math.min(station.group_size - station.places.length, MOST_PLACES) },
    () => element("span", { class: "place free", title: "A free place" }));
  return [
    title("Stations", "open groups and queues"),
    ...overview.stations.map((station) => entry(
      spread(
        element("span", { class: "name" }, station.id),
        station.state !== "working" && pill(station.state === "paused" ? "warn" : "bad", station.state),
        muted(`${count(station.waiting)} waiting`),
        element("span", { class: "end muted" }, `picker ${percent(utilisation[station.id])}`),
        element("meter", { value: utilisation[station.id].toFixed(2), "aria-label": "Picker utilisation" })),
      row(`Group ${station.group}`,
        [...station.places.map(({ task_id, robot }) => place("task", task_id, robot)), ...free(station)]),
      row("Queue", station.queue.map(({ task_id, robot }) =>
        robot ? place("robot", robot, robot) : place("task", task_id))))),
  ];
}

/** Those that wait in a lane come last, as they only wait for their turn. */
export function traffic({ overview: { robots, closed }, trails }) {
  if (!trails) return [];
  const inLane = ({ state }) => state === "queueing";
  const waiting = robots.filter(({ waits }) => waits).sort((one, other) => inLane(one) - inLane(other));
  return [
    title("Traffic", `${count(waiting.length)} waiting, ${count(waiting.filter(inLane).length)} of them in lanes`),
    ...Object.keys(closed).map((name) => entry(element("b", {}, name), " is closed.")),
    ...waiting.slice(0, MOST_ENTRIES).map(({ id, waits }) => entry(link("robot", id), " ", muted(waits))),
    more(waiting.length - MOST_ENTRIES),
  ];
}

/** Those at risk, and then the closest of those that should be met. */
export function windows({ overview: { at_risk, tasks: next, backlog, time, totals }, inspected }) {
  const spare = (task) => task.latest - task.expected_pick;
  const safe = next.filter((task) => task.latest != null && !task.at_risk && task.stage !== "storing"
    && task.expected_pick != null).sort((one, other) => spare(one) - spare(other));
  const verdict = (task) => {
    if (!task.at_risk) return pill("good", `${duration(Math.max(spare(task), 0))} to spare`);
    const words = task.expected_pick == null ? "held up" : `${duration(-spare(task))} late`;
    return pill(task.hard ? "bad" : "warn", words);
  };
  const line = (task) => entry(spread(
    link("task", task.task_id), task.hard && muted("hard"),
    element("span", { class: "muted end" }, `due ${relative(task.latest, time)}`), verdict(task)));
  const partial = inspected.tasks < sum(Object.values(backlog));
  return [
    title("Windows", `${count(inspected.at_risk)} at risk, ${count(totals.missed ?? 0)} missed`),
    ...at_risk.map(line),
    more(inspected.at_risk - at_risk.length),
    ...safe.slice(0, Math.max(WINDOWS_SHOWN - at_risk.length, 0)).map(line),
    !at_risk.length && !safe.length && entry(muted("No window is at risk.")),
    partial && entry(muted(`Only the next ${count(inspected.tasks)} tasks are checked here.`)),
  ];
}

export function tasks({ overview: { tasks: shown, backlog, robots, time } }) {
  if (!shown.length) return [title("Tasks"), element("p", { class: "muted" }, "No task is waiting.")];
  const doing = new Map(robots.map(({ task_id, state }) => [task_id, state]));
  const row = (tag, cells) => element("tr", {}, cells.map((cell, column) =>
    element(tag, { class: column > 3 ? "number" : null }, cell)));
  const rest = sum(Object.values(backlog)) - shown.length;
  return [
    title("Tasks", "by expected pick"),
    element("table", {},
      element("thead", {}, row("th", ["Task", "Station", "Robot", "Why", "Due", "Pick"])),
      element("tbody", {}, shown.map((task) => row("td", [
        link("task", task.task_id),
        task.station,
        task.robot && link("robot", task.robot, {}),
        element("span", { class: "key", "data-state": doing.get(task.task_id) }, task.explanation),
        task.latest == null ? null : muted(relative(task.latest, time)),
        element("span", { class: task.at_risk ? "bad" : null }, expectedPick(task, time)),
      ])))),
    rest > 0 && element("p", { class: "muted" }, `and ${count(rest)} more; find any by its id above.`),
  ];
}
