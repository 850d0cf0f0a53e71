// How the page words numbers, times and states.

import { element } from "./dom.js";

export const ACTIVITIES = {
  idle: "idle",
  empty: "to a pod",
  loaded: "to a station",
  queueing: "queueing",
  picking: "being picked",
  returning: "returning",
  charging: "charging",
  paused: "paused",
  trouble: "in trouble",
  offline: "offline",
};

const TIME = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat([], { month: "short", day: "numeric" });

export const count = (number) => Math.round(number).toLocaleString();
export const percent = (share) => `${Math.round(100 * share)}%`;
export const milliseconds = (seconds) => `${(1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0)} ms`;
export const sentence = (phrase) => `${phrase[0].toUpperCase()}${phrase.slice(1)}.`;

export function duration(seconds) {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${count(minutes / 60)} h`;
}

/** A time of day, with the date if it is far from now. */
export function clock(time, now) {
  const day = Math.abs(time - now) > 43_200 ? `${DAY.format(1000 * time)} ` : "";
  return day + TIME.format(1000 * time);
}

export function relative(time, now) {
  return time >= now ? `in ${duration(time - now)}` : `${duration(now - time)} ago`;
}

export function expectedPick(task, now) {
  if (task.expected_pick == null) return "unknown";
  return relative(task.expected_pick, now).replace("in ", task.estimated ? "in about " : "in ");
}

export function link(kind, id, attributes = { class: "name" }) {
  return element("a", { href: `#${new URLSearchParams({ [kind]: id })}`, ...attributes }, id);
}

export const muted = (...text) => element("span", { class: "muted" }, ...text);
export const pill = (tone, text) => element("span", { class: `pill ${tone}` }, text);

/** What frees a pod that a fault keeps out. */
export function cure(view) {
  const [advice, command] = view.cure.split("\npodwave ");
  return element("p", { class: "muted" }, advice, command && " ", command && element("code", {}, `podwave ${command}`));
}
