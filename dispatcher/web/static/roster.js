// The list of robots.

import { element } from "./dom.js";
import { ACTIVITIES, count, more, muted } from "./words.js";

const MOST_ROWS = 300;

/** By id, activity, task or trouble. A robot whose id is just that text comes first. */
export function matching(robots, text) {
  const wanted = text.trim().toLowerCase();
  const words = ({ id, state, paused, task_id: task, trouble, says, waits }) =>
    [id, ACTIVITIES[state], paused && "paused", task, trouble, says, waits && "waiting"].filter(Boolean);
  const isNamed = ({ id }) => id.toLowerCase() === wanted;
  return robots.filter((robot) => words(robot).some((word) => word.toLowerCase().includes(wanted)))
    .sort((one, other) => isNamed(other) - isNamed(one));
}

export function roster(robots, chosen) {
  const row = ({ id, state, paused, battery, says }) => element("a", {
    class: "key robot", href: `#${new URLSearchParams({ robot: id })}`, tabindex: -1,
    "data-key": id, "data-state": state, "aria-current": chosen?.kind === "robot" && chosen.id === id ? "true" : null,
  },
  element("span", { class: "name" }, id),
  element("span", { class: state === "trouble" ? "bad" : says ? "warn" : "muted", title: says }, paused && !["paused", "parked"].includes(state) && "paused, ", ACTIVITIES[state]),
  battery != null && state !== "removed" && element("span", { class: "muted end", title: "Battery" }, `${count(battery)}%`));
  return [
    ...robots.slice(0, MOST_ROWS).map(row),
    more(robots.length - MOST_ROWS),
    !robots.length && element("p", {}, muted("No robot matches.")),
  ];
}
