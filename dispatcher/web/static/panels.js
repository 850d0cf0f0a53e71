// The cards around the floor. Each function turns a frame into one card's children.

import { actions, cure } from "./actions.js";
import { element } from "./dom.js";
import {
  ACTIVITIES, count, duration, entry, lately, link, listed, milliseconds, more, muted, pace,
  percent, pill, relative, rowOf, sentence, spread, sum, title,
} from "./words.js";

const MOST_ENTRIES = 50;
const WINDOWS_SHOWN = 8;
const RARE = new Set(["charging", "paused", "halted", "parked", "removed", "trouble", "offline"]);

export function figures({ overview: { backlog, totals, robots }, figures: recent }) {
  const figure = (name, value, note) => element("div", { class: "card figure" },
    element("h3", {}, name), element("b", {}, value), element("small", {}, note));
  const pickers = Object.values(recent.utilisation);
  const working = robots.filter(({ state }) => !RARE.has(state) && state !== "idle");
  const decided = recent.decision_median != null;
  return [
    figure("Picks an hour", recent.picks_per_hour == null ? "–" : count(recent.picks_per_hour / pace), `${count(totals.completed ?? 0)} completed`),
    figure("Backlog", count(sum(Object.values(backlog))), `${count(backlog.under_way)} under way`),
    figure("Mean flow", recent.mean_flow == null ? "–" : duration(recent.mean_flow), "from arrival to pick"),
    figure("Picker utilisation", percent(pickers.includes(null) ? null : sum(pickers) / pickers.length), lately(recent)),
    figure("Robots at work", count(working.length), `of ${count(robots.length)}`),
    figure("Decision time", decided ? milliseconds(recent.decision_median) : "–",
      decided ? `99% within ${milliseconds(recent.decision_p99)}` : "no decision yet"),
  ];
}

export function legend({ overview: { robots }, trails, stands }) {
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
  return [...activities, ...traffic, stands && element("span", { class: "key stand" }, "pod"), pod("empty", "pod released"), pod("trouble", "at risk")];
}

/** Robots with one cause and nothing to press share an entry, so that a fleet that is off takes one. */
export function attention({ overview: { robots, stations: all, chargers, pods, table, areas }, stands }) {
  const cause = ({ trouble, says }) => trouble ?? says;
  const isToldByItsArea = ({ remedies = [] }) => remedies.some(({ type }) => type === "evacuate");
  const troubled = (views) => views.filter((view) => cause(view) && !isToldByItsArea(view));
  const alike = new Map();
  for (const robot of troubled(robots).filter(({ remedies }) => !remedies.length)) {
    alike.set(cause(robot), [...(alike.get(cause(robot)) ?? []), robot]);
  }
  const names = (views) => [
    ...views.slice(0, 3).flatMap(({ id }, index) => [index > 0 && ", ", link("robot", id)]),
    views.length > 3 && ` and ${count(views.length - 3)} more`,
  ];
  const entries = [
    ...(table ? [["table", element("b", {}, "All pods"), table]] : []),
    ...troubled(pods).map((view) => [`pod ${view.id} ${view.x} ${view.y}`, element("b", {}, "Pod ", stands ? link("pod", view.id) : view.id), view]),
    ...troubled(robots).filter(({ remedies }) => remedies.length).sort((one, other) => !one.stuck_pod - !other.stuck_pod)
      .map((view) => [`robot ${view.id}`, link("robot", view.id), view]),
    ...troubled(all).map((view) => [`station ${view.id}`, link("station", view.id), view]),
    ...troubled(chargers).map((view) => [`charger ${view.id}`, link("charger", view.id), view]),
    ...Array.from(alike, ([words, views]) => [`robots ${words}`, names(views), views[0]]),
  ];
  if (!entries.length && !areas.length) return [];
  return [
    title("Needs attention", count([pods, robots, all, chargers].flatMap(troubled).length + areas.length + Boolean(table))),
    ...areas.map(area),
    ...entries.slice(0, MOST_ENTRIES).map(([key, name, view]) => entry(key, name, `: ${cause(view)}`, cure(view))),
    more(entries.length - MOST_ENTRIES),
  ];
}

function area({ id, state, inside, explanation }) {
  const canLeave = inside.length > 0 && state !== "evacuating";
  return entry(`area ${id}`,
    spread(element("b", {}, id), pill({ clear: "good", stopped: "warn" }[state] ?? "bad", state)),
    element("p", {}, sentence(explanation)),
    actions([canLeave && { type: "evacuate", area: id }, { type: "open", area: id }].filter(Boolean)));
}

export function stations({ overview, figures: { utilisation } }) {
  const row = rowOf(2);
  const picking = new Set(overview.robots.filter(({ state }) => state === "picking").map(({ id }) => id));
  const present = ({ state, drained, queue: [first] }) => {
    if (state === "paused") return pill(drained ? "good" : "warn", drained ? "drained" : "draining");
    return state !== "working" ? pill("bad", state) : picking.has(first?.robot) ? listed("task", first.task_id, "") : muted("–");
  };
  const chargers = overview.chargers.map(({ id, robot, trouble }) =>
    link("charger", id, { class: "place", tabindex: -1, "data-state": trouble ? "trouble" : robot ? "charging" : null }));
  return [
    title("Stations", count(overview.stations.length)),
    element("table", {},
      element("thead", {}, row("th", null, ["Station", "Picking", "Queue", "Waiting", "Busy"])),
      element("tbody", {}, overview.stations.map((station) => row("td", station.id, [
        listed("station", station.id, { working: "name", paused: "name warn" }[station.state] ?? "name bad"),
        present(station),
        count(station.queue.length),
        count(station.waiting),
        percent(utilisation[station.id]),
      ])))),
    chargers.length > 0 && element("div", { class: "places entry" }, muted("Chargers"), chargers),
  ];
}

export function time({ overview: { slow_legs: slow }, figures }) {
  return [
    title("Where the fleet's time goes", lately(figures)),
    Fleet.showUses(figures.time_use, percent),
    slow && element("p", { class: "warn" }, `Legs take ${slow} times as long as the site file predicts.`),
  ];
}

/** Those that wait in a lane come last, as they only wait for their turn. */
export function traffic({ overview: { robots }, trails }) {
  if (!trails) return [];
  const inLane = ({ state }) => state === "queueing";
  const waiting = robots.filter(({ waits }) => waits).sort((one, other) => inLane(one) - inLane(other));
  return [
    title("Traffic", `${count(waiting.length)} waiting, ${count(waiting.filter(inLane).length)} in lanes`),
    ...waiting.slice(0, MOST_ENTRIES).map(({ id, waits }) => entry(`robot ${id}`, listed("robot", id), " ", muted(waits))),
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
    const words = task.late ? "missed" : task.expected_pick == null ? "held up" : `${duration(-spare(task))} late`;
    return pill(task.hard ? "bad" : "warn", words);
  };
  const line = (task) => entry(task.task_id, spread(
    listed("task", task.task_id), task.hard && muted("hard"),
    element("span", { class: "muted end" }, `due ${relative(task.latest, time)}`), verdict(task)));
  const partial = inspected.tasks < sum(Object.values(backlog));
  return [
    title("Windows", `${count(inspected.at_risk)} at risk, ${count(totals.missed ?? 0)} missed`),
    ...at_risk.map(line),
    more(inspected.at_risk - at_risk.length),
    ...safe.slice(0, Math.max(WINDOWS_SHOWN - at_risk.length, 0)).map(line),
    !at_risk.length && !safe.length && entry(null, muted("No window is at risk.")),
    partial && entry(null, muted(`Only the next ${count(inspected.tasks)} tasks are checked here.`)),
  ];
}

const USUAL = new Set(["under_way", "on_wall", "in_line", "no_slot"]);

/** Those that need attention come first. */
export function orders({ overview: { orders: open, totals, time } }) {
  if (!open) return [];
  const isAmiss = (order) => order.late || !USUAL.has(order.reason);
  const counts = { started: open.started, waiting: open.waiting, "with no stock": open.no_stock, done: totals.order_done, "of them late": totals.late_orders };
  const summary = Object.entries(counts).filter(([, number]) => number).map(([words, number]) => `${count(number)} ${words}`);
  const heading = title("Orders", summary.join(", "));
  if (!open.listed.length) return [heading, element("p", { class: "muted" }, "No order is waiting.")];
  const row = rowOf(4);
  const rest = open.started + open.waiting + open.no_stock - open.listed.length;
  return [
    heading,
    element("table", {},
      element("thead", {}, row("th", null, ["Order", "Station", "Slot", "Why", "Due", "Picked"])),
      element("tbody", {}, open.listed.toSorted((one, other) => isAmiss(other) - isAmiss(one)).map((order) => row("td", order.order, [
        listed("order", order.order),
        order.station,
        order.slot && String(order.slot),
        element("span", { class: USUAL.has(order.reason) ? null : "warn" }, order.explanation),
        order.latest == null ? null : element("span", { class: order.late ? "bad" : "muted" }, relative(order.latest, time)),
        `${count(order.picked)} of ${count(order.units)}`,
      ])))),
    rest > 0 && element("p", { class: "muted" }, `and ${count(rest)} more; find any by its id above.`),
  ];
}
