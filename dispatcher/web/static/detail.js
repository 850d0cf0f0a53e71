// The card that tells all about one order, task, robot, station, charger or pod, with what can be done to it.

import { actions, cure, halting, pausing } from "./actions.js";
import { element } from "./dom.js";
import {
  ACTIVITIES, clock, count, expectedPick, lately, link, muted, percent, pill, sentence, spread, stationPage,
} from "./words.js";

const MOST_PLACES = 40;

export function detail({ kind, id }, found, frame) {
  const now = frame.overview.time;
  const nothing = [null, element("p", { class: "muted" }, `No ${frame.overview.orders ? "order, " : ""}task${frame.stands ? ", robot or pod" : " or robot"} has this id.`)];
  const [badge, ...summary] = found ? { task, robot, station, charger, pod, order }[found.lines ? "order" : kind](found, frame) : nothing;
  const moments = (list = []) => list.map(({ time, what, task_id }) =>
    [clock(time, now), [what, task_id && " ", task_id && link("task", task_id)]]);
  return element("div", { "data-key": `${kind} ${id}` },
    spread(element("h2", {}, id), badge, element("a", { class: "close end", href: "#none", "aria-label": "Close" }, "×")),
    summary,
    section("History", moments(found?.history)),
    section("Plan", moments(found?.plan)));
}

function task({ task: view }, { overview: { time: now }, stands }) {
  const bound = (time) => time != null && `${clock(time, now)} (${view.hard ? "hard" : "soft"})`;
  const { task_id, x, y, stage } = view;
  const isInItsPlace = ["waiting", "released", "fetching"].includes(stage);
  return [
    pill({ completed: "good", failed: "bad" }[stage] ?? "muted", stage),
    element("p", {}, sentence(view.explanation)),
    (view.late || view.at_risk) && element("p", { class: "bad" }, view.late ? "It has missed its window." : "It is at risk of missing its window."),
    view.reason !== "finished" && stage !== "storing" && actions([
      ...(view.order ? [] : [{ type: "update", task_id }, { type: "cancel", task_id }]),
      ...(isInItsPlace ? [{ type: "lost", ...(stands ? { pod: view.pod } : { x, y }) }] : []),
    ]),
    ...section("Task", [
      ["Pod", [stands ? link("pod", view.pod) : view.pod, view.pod !== `${x},${y}` && muted(` at (${x}, ${y})`)]],
      ["Face", view.face],
      ["Order", view.order && [link("order", view.order), muted(`, ${count(view.units)} of ${view.sku ?? "its line"}`)]],
      ["Moves to", view.target && `(${view.target.join(", ")})`],
      ["Station", [link("station", view.station), view.group != null && muted(`, group ${view.group}`)]],
      ["Robot", view.robot && link("robot", view.robot)],
      ["Priority", view.priority != null && String(view.priority)],
      ["Earliest", bound(view.earliest)],
      ["Latest", bound(view.latest)],
      ["Pick", view.reason !== "finished" && !view.target && expectedPick(view, now)],
    ]),
  ];
}

function order({ order: view, lines, tasks }, { overview: { time: now } }) {
  const goods = ({ sku, place, pod }) => [sku, place ?? pod].filter(Boolean).join(" from ");
  return [
    pill(view.stage === "done" ? (view.picked < view.units ? "bad" : "good") : "muted", view.stage),
    element("p", {}, sentence(view.explanation)),
    view.late && element("p", { class: "bad" }, "It has missed its deadline."),
    view.reason !== "finished" && actions([{ type: "update", order: view.order }, { type: "cancel", order: view.order }]),
    ...section("Order", [
      ["Station", view.station && [link("station", view.station), view.slot && muted(`, slot ${view.slot}`)]],
      ["Latest", view.latest != null && clock(view.latest, now)],
      ["Priority", view.priority != null && String(view.priority)],
      ["Tasks", tasks.length > 0 && element("div", { class: "places" }, tasks.map((id) => link("task", id, { class: "place" })))],
    ]),
    ...section("Lines", lines.map((line) => [`${count(line.picked)} of ${count(line.units)}`, goods(line)])),
  ];
}

const HALTS = {
  stopping: "It is being halted, and may still move.",
  stopped: "It is halted, and keeps its work.",
  out_of_touch: "It is to halt, but is out of touch and may still move.",
};

function robot({ robot: view }, { stands, trails, overview: { chargers } }) {
  const isRemoved = view.state === "removed";
  const more = [halting(view.halted, { robot: view.id }), (trails || chargers.length > 0) && { type: "park", robot: view.id }];
  const paused = view.parking ? `It ${view.state === "parked" ? "is parked" : "will park"} at ${view.parking} until it is resumed.` : "It is paused, and takes no new task.";
  return [
    element("span", { class: "key muted", "data-state": view.state }, ACTIVITIES[view.state]),
    isRemoved && element("p", {}, "It was taken off the floor. To bring it back, put it on a free node, and restart it or its adapter."),
    HALTS[view.halt] && element("p", { class: "warn" }, HALTS[view.halt]),
    view.paused && element("p", { class: "warn" }, paused),
    ...trouble(view, pausing(view.paused, { robot: view.id }), ...(isRemoved ? [] : more.filter(Boolean))),
    stands && view.stuck_pod && actions([{ type: "settle", robot: view.id, x: "X" }]),
    ...section("Robot", [
      ["It reports", view.says],
      ["Position", !isRemoved && `(${view.x}, ${view.y})`],
      ["Traffic", view.waits],
      ["Held up by", view.waits_for && link("robot", view.waits_for)],
      ["Battery", !isRemoved && view.battery != null && `${Math.round(view.battery)}%`],
      ["Task", view.task_id && link("task", view.task_id)],
    ]),
  ];
}

function station(view, { overview, figures }) {
  const states = new Map(overview.robots.map(({ id, state }) => [id, state]));
  const place = (kind, id, robot) => link(kind, id, { class: "place", "data-state": states.get(robot), "data-key": id });
  const row = (places) => element("div", { class: "places" }, places.slice(0, MOST_PLACES),
    !places.length && muted("empty"), places.length > MOST_PLACES && muted(`+${places.length - MOST_PLACES}`));
  const free = Array.from({ length: Math.min(view.group_size - view.places.length, MOST_PLACES) },
    () => element("span", { class: "place free", title: "A free place" }));
  const buttons = actions([pausing(view.state === "paused", { station: view.id })]);
  buttons.append(element("a", { class: "button", href: stationPage(view.id) }, "Open the picker's page"));
  return [
    pill({ working: "good", paused: "warn" }[view.state] ?? "bad", view.drained ? "drained" : view.state),
    view.trouble && element("p", { class: "bad" }, sentence(view.trouble)),
    view.state === "paused" && element("p", {}, view.drained ? "It is paused, and no pod is there or on its way." : "It is paused, and the pods that are on their way must still be picked."),
    buttons,
    ...section("Station", [
      ["Picker", figures.utilisation[view.id] == null ? "–" : `busy ${percent(figures.utilisation[view.id])} ${lately(figures)}`],
      ["Waiting", `${count(view.waiting)} tasks`],
      [view.slots ? `Wall of ${view.slots}` : "Wall", overview.orders && row(Object.values(view.wall).map((id) => place("order", id)))],
      ["To clear", view.uncleared.length > 0 && actions(view.uncleared.map((slot) => ({ type: "slot_cleared", station: view.id, slot })))],
      [`Group ${view.group}`, row([...view.places.map(({ task_id, robot }) => place("task", task_id, robot)), ...free])],
      ["Queue", row(view.queue.map(({ task_id, robot }) => place("task", task_id, robot)))],
    ]),
  ];
}

function charger(view) {
  return [
    pill(view.trouble ? "warn" : "good", view.state),
    ...trouble(view, pausing(view.state === "paused", { charger: view.id })),
    ...section("Charger", [["Robot", view.robot && link("robot", view.robot)]]),
  ];
}

function pod({ id, x, y, state, robot: carrier, tasks, trouble: view }) {
  const hasPlace = !["lost", "in_doubt"].includes(state);
  const stands = hasPlace && !["carried", "astray"].includes(state);
  return [
    pill({ available: "good", carried: "muted" }[state] ?? "bad", state === "available" ? "stored" : state.replace("_", " ")),
    view && element("p", { class: "bad" }, sentence(view.trouble)),
    ...(view ? cure(view) : []),
    actions([
      hasPlace && { type: "move", pod: id },
      (stands || state === "lost") && { type: "found", pod: id, x: "X" },
      stands && !view && { type: "lost", pod: id },
    ].filter(Boolean)),
    ...section("Pod", [
      [stands ? "Stands at" : hasPlace ? "Goes to" : "Stood at", `(${x}, ${y})`],
      ["Robot", carrier && link("robot", carrier)],
      ["Tasks", tasks.length > 0 && element("div", { class: "places" }, tasks.map((task) => link("task", task, { class: "place" })))],
    ]),
  ];
}

/** With the button that pauses or resumes it, unless the cure has that already. */
function trouble(view, toggle, ...others) {
  return [
    view.trouble && element("p", { class: "bad" }, sentence(view.trouble)),
    ...cure(view),
    actions([...(view.remedies.some(({ type }) => type === toggle.type) ? [] : [toggle]), ...others]),
  ];
}

function section(name, rows) {
  const filled = rows.filter(([, value]) => value).map((cells) =>
    element("tr", {}, cells.map((cell) => element("td", {}, cell))));
  return filled.length ? [element("h3", {}, name), element("table", {}, filled)] : [];
}
