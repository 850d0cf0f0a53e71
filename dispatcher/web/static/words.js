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
  halted: "halted",
  parked: "parked",
  removed: "removed",
  trouble: "in trouble",
  offline: "offline",
};

const TIME = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat([], { month: "short", day: "numeric" });

/** In a demo, rates and durations are those that the warehouse would have at real speed. */
export let pace = 1;
export const setPace = (times) => (pace = times);

export const count = (number) => Math.round(number).toLocaleString();
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const percent = (share) => (share == null ? "–" : `${Math.round(100 * share)}%`);
export const milliseconds = (seconds) => `${(1000 * seconds).toFixed(seconds < 0.01 ? 1 : 0)}\u00a0ms`;
export const sentence = (phrase) => `${phrase[0].toUpperCase()}${phrase.slice(1)}.`;

export function duration(elapsed) {
  const seconds = elapsed * pace;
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
  if (Math.abs(time - now) * pace < 0.5) return "now";
  return time >= now ? `in ${duration(time - now)}` : `${duration(now - time)} ago`;
}

export function expectedPick(task, now) {
  if (task.expected_pick == null) return "unknown";
  return relative(task.expected_pick, now).replace("in ", task.estimated ? "in about " : "in ");
}

export function link(kind, id, attributes = { class: "name" }) {
  return element("a", { href: `#${new URLSearchParams({ [kind]: id })}`, ...attributes }, id);
}

/** A link in a long list, which the arrow keys reach and the Tab key passes by. */
export const listed = (kind, id, look = "name") => link(kind, id, { class: look, tabindex: -1 });

export const muted = (...text) => element("span", { class: "muted" }, ...text);
export const pill = (tone, text) => element("span", { class: `pill ${tone}` }, text);
export const title = (text, note) => element("h2", {}, text, note ? muted(note) : null);
export const spread = (...children) => element("div", { class: "spread" }, ...children);
export const entry = (key, ...children) => element("div", { class: "entry", "data-key": key }, ...children);
/** For a table that has so many columns of text, and then numbers. */
export const rowOf = (texts) => (tag, key, cells) => element("tr", { "data-key": key }, cells.map((cell, column) =>
  element(tag, { class: column < texts ? null : "number" }, cell)));
export const lately = ({ span }) => `in the last ${duration(span)}`;
export const few = (names) => names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${count(names.length - 5)} more` : "");
export const more = (rest) => rest > 0 && entry(null, muted(`and ${count(rest)} more`));
export const stationPage = (id) => `station?${new URLSearchParams({ id })}`;
