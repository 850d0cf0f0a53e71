// The log, newest first: the site's record from the `log` stream, and between its lines the latest events.

import { get } from "./connection.js";
import { element, part, show } from "./dom.js";
import { clock, listed, muted } from "./words.js";

const KEPT = 200; // of the notable events, and as many of the others
const [PAGE, MOST] = [100, 1000]; // lines of the record
const TYPES = { actions: ["action"], troubles: ["trouble", "trouble_over", "fault"] };
const TONES = { action: "warn", trouble: "bad", fault: "bad", missed: "warn", trouble_over: "good" };
const LINKED = { task_id: "task", order: "order", robot: "robot", station: "station", charger: "charger" };

let events = [];
let record = { log: [] };
let [wanted, known, isLoading] = [PAGE, null, false];

const choice = () => part("#showing").value;

export function clearLog() {
  [events, known] = [[], null];
  showLog();
}

export function extendLog(news) {
  const seen = { true: 0, false: 0 };
  events = [...news.reverse(), ...events].filter(([, notable]) => ++seen[notable] <= KEPT);
  showLog();
}

/** Reads the record again if a frame shows that it has grown. */
export async function followLog({ leader, logged }) {
  const mark = JSON.stringify([leader, logged, choice(), wanted]);
  if (isLoading || mark === known) return;
  isLoading = true;
  const query = new URLSearchParams([["before", "$"], ["limit", wanted], ...(TYPES[choice()] ?? []).map((type) => ["type", type])]);
  await get(`api/log?${query}`).then((page) => ([record, known] = [page, mark]), () => {});
  isLoading = false;
  showLog();
}

function showLog() {
  const types = TYPES[choice()];
  const lines = [
    ...record.log.filter(({ type }) => !types || types.includes(type)).map((entry) => [entry.id, entry.time, ...recorded(entry)]),
    ...events.filter(([, notable]) => choice() === "all" || (notable && !types)).map(([number, notable, entry]) => {
      const [tone, ...words] = event(entry);
      return [`${number} ${entry.time}`, entry.time, notable ? tone : "", ...words];
    }),
  ].sort(([, one], [, other]) => other - one);
  show(part("#log .rows"), lines.map(([key, time, tone, ...words]) => element("div", { class: `line ${tone}`, "data-key": key },
    element("time", {}, clock(time, Date.now() / 1000)), element("span", {}, words))),
  !lines.length && element("p", { class: "muted" }, "Nothing has happened yet."),
  record.next && (wanted < MOST ? element("button", { type: "button", class: "button", "data-key": "older" }, "Show older lines")
    : element("p", { class: "muted" }, "podwave log shows older lines.")));
}

/** The sentence, with a link where it names its subject. */
function recorded(entry) {
  const { type, text, by } = entry;
  const field = Object.keys(LINKED).find((name) => entry[name]);
  const at = field ? text.indexOf(` ${entry[field]}`) + 1 : 0;
  const words = at ? [text.slice(0, at), listed(LINKED[field], entry[field]), text.slice(at + entry[field].length)] : [text];
  return [TONES[type] ?? "", ...words, type === "action" && by && muted(` By ${by}.`)];
}

part("#showing").addEventListener("change", showLog);
part("#log .rows").addEventListener("click", ({ target }) => target.closest("button") && (wanted = Math.min(wanted + PAGE, MOST)));

function event({ type, task_id: id, station, group, robot, pod, x, y, reason, note, order, slot, short }) {
  const task = id ? listed("task", id) : order && listed("order", order);
  const cause = (reason ?? note) && `: ${reason ?? note}`;
  switch (type) {
    case "released": return ["", task, ` was released to ${station}`, muted(` in group ${group}`)];
    case "dispatched": return ["", task, " was given to ", listed("robot", robot, "")];
    case "arrived": return ["", task, ` arrived at ${station}`];
    case "failed": return ["bad", task, " failed", cause];
    case "rejected": return ["bad", "A request ", task && "for ", task, task && " ", "was rejected", cause];
    case "noted": return ["warn", "A request ", task && "for ", task, task && " ", `was applied, with a note: ${note}`];
    case "pod_lost": return ["bad", `Pod ${pod} is lost`];
    case "pod_found": return ["good", `Pod ${pod} was found`];
    case "pod_stored": return ["", "Pod ", listed("pod", pod), ` was set down at (${x}, ${y})`];
    case "order_accepted": return ["warn", "Order ", task, " was accepted", cause];
    case "order_started": return ["", "Order ", task, ` was started at ${station}`, muted(` in slot ${slot}`)];
    case "order_done": return ["bad", "Order ", task, short ? " ended short" : " is done"];
    case "order_cancelled": return ["warn", "Order ", task, " was cancelled", slot && `; empty slot ${slot} of ${station}`];
    default: return ["warn", task, ` was ${type}`, cause];
  }
}
