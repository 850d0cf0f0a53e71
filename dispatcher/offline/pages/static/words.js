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

/** A moment of the run: 4:07, 1:04:07 or 3d 1:04:07. */
function clock(seconds) {
  if (seconds < 0) return `−${clock(-seconds)}`;
  const whole = Math.round(seconds);
  const [days, hours] = [Math.floor(whole / 86400), Math.floor(whole / 3600) % 24];
  const [minutes, rest] = [Math.floor(whole / 60) % 60, twoDigits(whole % 60)];
  if (whole < 3600) return `${minutes}:${rest}`;
  return `${days ? `${days}d ` : ""}${hours}:${twoDigits(minutes)}:${rest}`;
}

function duration(seconds) {
  return seconds < 7200 ? amount(seconds, "s") : `${decimal(seconds / 3600, 2, 2)} h`;
}

/** One of the figures of studies/results.py, by its unit. */
function amount(value, unit, like = value) {
  if (unit === "share") return `${decimal(100 * value, 1, 1)}%`;
  if (unit === "count") return decimal(value, 1);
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
