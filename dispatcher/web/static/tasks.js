// The card of tasks: the next ones, or all that wait for one reason.

import { get } from "./connection.js";
import { element, part, show } from "./dom.js";
import { count, expectedPick, listed, muted, relative, rowOf, sum, title } from "./words.js";

const PAGE = 100;
const [FRESH_FOR, PATIENCE] = [1500, 60_000]; // milliseconds

let frame;
let filter = null; // the reason, where each page so far began, and the page in hand

export function showTasks(fresh = frame) {
  const { overview: { tasks: next, backlog, robots, time }, reasons } = (frame = fresh);
  if (filter && performance.now() > filter.due) load(filter);
  const shown = filter ? filter.page?.tasks ?? [] : next;
  const doing = new Map(robots.map(({ task_id, state }) => [task_id, state]));
  const [row, rest] = [rowOf(4), sum(Object.values(backlog)) - shown.length];
  show(part("#tasks"),
    title("Tasks", filter ? filter.page && `${count(filter.page.total)}, oldest first` : next.length > 0 && "by expected pick"),
    element("div", { class: "actions", role: "group", "aria-label": "Why tasks wait" }, filters(reasons ?? {})),
    shown.length > 0 && element("table", {},
      element("thead", {}, row("th", null, ["Task", "Station", "Robot", "Why", "Due", "Pick"])),
      element("tbody", {}, shown.map((task) => row("td", task.task_id, [
        listed("task", task.task_id),
        task.station,
        task.robot && listed("robot", task.robot, ""),
        element("span", { class: "key", "data-state": doing.get(task.task_id) }, task.explanation),
        task.latest == null ? null : element("span", { class: task.late ? "bad" : "muted" }, relative(task.latest, time)),
        element("span", { class: task.at_risk ? "bad" : null }, expectedPick(task, time)),
      ])))),
    !shown.length && element("p", { class: "muted" }, !filter ? "No task is waiting." : filter.page ? "No task waits for that reason now." : "Looking…"),
    filter ? pages(filter) : rest > 0 && element("p", { class: "muted" }, `and ${count(rest)} more; choose a reason, or find any by its id above.`));
}

const button = (attributes, ...words) => element("button", { type: "button", class: "button", ...attributes }, words);

function filters(reasons) {
  const counts = Object.entries({ ...(filter && { [filter.reason]: 0 }), ...reasons }).sort(([one], [other]) => one.localeCompare(other));
  return counts.map(([reason, number]) => button({ "data-key": reason, "data-reason": reason, "aria-pressed": reason === filter?.reason },
    reason.replaceAll("_", " "), " ", muted(count(number))));
}

function pages({ starts, page }) {
  return element("div", { class: "actions", "data-key": "pages" },
    starts.length > 0 && button({ "data-key": "back", "data-turn": "back" }, "Previous page"),
    page?.next != null && button({ "data-key": "on", "data-turn": "on" }, "Next page"));
}

/** A list takes a pass over all tasks, so a slow one is asked for less often. */
async function load(asked) {
  const [began, after] = [performance.now(), asked.starts.at(-1)];
  asked.due = Infinity;
  const query = new URLSearchParams({ reason: asked.reason, limit: PAGE, ...(after != null && { after }) });
  asked.page = await get(`api/tasks?${query}`, PATIENCE).catch(() => asked.page);
  asked.due = performance.now() + Math.max(FRESH_FOR, 3 * (performance.now() - began));
  showTasks();
}

part("#tasks").addEventListener("click", ({ target }) => {
  const { reason, turn } = target.closest("button")?.dataset ?? {};
  if (reason) filter = reason === filter?.reason ? null : { reason, starts: [], due: 0 };
  if (turn) filter = { ...filter, starts: turn === "on" ? [...filter.starts, filter.page.next] : filter.starts.slice(0, -1), due: 0 };
  showTasks();
});
