// Numbers as words, and elements. Text only ever enters the page as text nodes.

"use strict";

const byId = (id) => document.getElementById(id);

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

const decimal = (value, most = 0, least = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: most, minimumFractionDigits: least });

const counted = (count, noun) => `${decimal(count)} ${noun}${count === 1 ? "" : "s"}`;

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

const twoDigits = (value) => String(value).padStart(2, "0");

/** Time 0 as the input wrote it, if it had date-times. `zero` is that wall time, taken as UTC. */
let calendar = null;

function setCalendar(start, makespan) {
  const [, wall, offset] = start?.match(/^(.{23})(.*)$/) ?? [];
  calendar = start && { zero: Date.parse(`${wall}Z`), zone: offset && `UTC${offset.replace("+00:00", "")}` };
  if (calendar) calendar.oneDay = sinceMidnight() + makespan < 86400;
}

const sinceMidnight = () => (calendar ? (((calendar.zero / 1000) % 86400) + 86400) % 86400 : 0);

const DAY = { day: "numeric", month: "short" };
const MINUTE = { hour: "2-digit", minute: "2-digit" };
const formats = new Map(); // making one is slow, and an axis has many labels

function dated(seconds, parts) {
  const [key, moment] = [JSON.stringify(parts), new Date(1000 * Math.round(calendar.zero / 1000 + seconds))];
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...parts }));
  return Number.isNaN(+moment) ? stopwatch(seconds) : formats.get(key).format(moment);
}

/** A moment of the run. It has its date unless that is plain. */
function clock(seconds) {
  if (!calendar) return stopwatch(seconds);
  const isPlain = calendar.oneDay && Math.floor((sinceMidnight() + seconds) / 86400) === 0;
  return dated(seconds, { ...(isPlain ? {} : DAY), ...MINUTE, second: "2-digit" });
}

/** The same for a scale with this step, where zeros are left out. */
function tick(seconds, step) {
  if (!calendar || step < 60) return clock(seconds);
  return dated(seconds, { ...(calendar.oneDay ? {} : DAY), ...(step < 86400 ? MINUTE : {}) });
}

/** As in 14 March 2025, 06:00 to 14:10 (UTC+01:00). */
function period(makespan) {
  const day = { day: "numeric", month: "long", year: "numeric" };
  const [from, to] = [0, makespan].map((time) => [dated(time, day), dated(time, MINUTE)]);
  const words = `${from.join(", ")} to ${from[0] === to[0] ? to[1] : to.join(", ")}`;
  return calendar.zone ? `${words} (${calendar.zone})` : words;
}

/** The time since the start: 4:07, 1:04:07 or 3d 1:04:07. */
function stopwatch(seconds) {
  if (seconds < 0) return `−${stopwatch(-seconds)}`;
  const whole = Math.round(seconds);
  const [days, hours] = [Math.floor(whole / 86400), Math.floor(whole / 3600) % 24];
  const [minutes, rest] = [Math.floor(whole / 60) % 60, twoDigits(whole % 60)];
  if (whole < 3600) return `${minutes}:${rest}`;
  return `${days ? `${days}d ` : ""}${hours}:${twoDigits(minutes)}:${rest}`;
}

function duration(seconds) {
  if (seconds < 600) return amount(seconds, "s");
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${twoDigits(whole % 60)} s`;
  return `${decimal(Math.floor(minutes / 60))} h ${twoDigits(minutes % 60)} min`;
}

/** One of the figures of studies/results.py, by its unit. */
function amount(value, unit, like = value) {
  if (unit === "share") return `${decimal(100 * value, 1, 1)}%`;
  if (unit === "count") return decimal(value, 1);
  if (unit === "rate") return decimal(value, like >= 1000 ? 0 : 1, like >= 1000 ? 0 : 1);
  if (unit === "m") return `${decimal(value)} m`;
  const digits = like >= 1000 ? 0 : unit === "s" || like >= 100 ? 1 : like >= 10 ? 2 : 3;
  return decimal(value, digits, digits) + (unit && ` ${unit}`);
}

/** How a task's pick stands to its window. */
function verdict(task) {
  const kind = task.hard ? "hard" : "soft";
  if (!task.missed) return `met its ${kind} window`;
  const early = task.earliest !== null && task.picked < task.earliest;
  return `${duration(-task.margin)} ${early ? "early" : "late"} for its ${kind} window`;
}
