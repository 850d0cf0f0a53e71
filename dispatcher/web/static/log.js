// The log: what has happened lately, newest first.

import { element, part, show } from "./dom.js";
import { clock, listed, muted } from "./words.js";

const KEPT = 200; // of the notable lines, and as many of the others

// The words for a condition's start and for its end.
const CONDITIONS = {
  paused: ["was paused", "was resumed"],
  closed: ["was closed", "was opened"],
  stalled: ["has stalled: a pick is overdue", "works again"],
  offline: ["is offline or silent", "is online"],
  failing: ["is in trouble", "is out of trouble"],
  says: ["reports", "no longer reports"],
  stuck: ["has a stuck pod", "has no stuck pod any more"],
};

let lines = [];

export function clearLog() {
  lines = [];
  showLog();
}

export function extendLog(news) {
  const seen = { true: 0, false: 0 };
  lines = [...news.reverse(), ...lines].filter(([, notable]) => ++seen[notable] <= KEPT);
  showLog();
}

export function showLog() {
  const shown = lines.filter(([, notable]) => notable || !part("#notable").checked);
  show(part("#log .rows"), shown.map(([number, notable, entry]) => {
    const [tone, ...words] = entry.condition ? change(entry) : event(entry);
    return element("div", { class: `line ${notable ? tone : ""}`, "data-key": `${number} ${entry.time}` },
      element("time", {}, clock(entry.time, Date.now() / 1000)), element("span", {}, words));
  }), !shown.length && element("p", { class: "muted" }, "Nothing has happened yet."));
}

function change({ condition: [kind, id, type, reason], over }) {
  const subject = kind === "site" ? "The site" : kind === "area" ? `The area ${id}` : listed(kind, id);
  const tone = over ? "good" : type === "paused" || type === "closed" ? "warn" : "bad";
  return [tone, subject, ` ${CONDITIONS[type][Number(over)]}`, reason && (!over || type === "says") && `: ${reason}`];
}

function event({ type, task_id: id, station, group, robot, pod, x, y, reason, note, order, slot, short }) {
  const task = id ? listed("task", id) : order && listed("order", order);
  const cause = (reason ?? note) && `: ${reason ?? note}`;
  switch (type) {
    case "released": return ["", task, ` was released to ${station}`, muted(` in group ${group}`)];
    case "dispatched": return ["", task, " was given to ", listed("robot", robot, "")];
    case "arrived": return ["", task, ` arrived at ${station}`];
    case "failed": return ["bad", task, " failed", cause];
    case "rejected": return ["bad", "A request ", task && "for ", task, task && " ", "was rejected", cause];
    case "noted": return ["warn", "An update of ", task, ` was applied, but ${note}`];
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
