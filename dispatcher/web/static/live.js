// The live page: takes frames from the daemon, and hands them to the floor and the cards.

import { action, halting, listenForActions, pausing } from "./actions.js";
import { absence, announce, elsewhere, follow, get } from "./connection.js";
import { detail } from "./detail.js";
import { part, show, walkLists } from "./dom.js";
import { clearLog, extendLog, followLog } from "./log.js";
import * as panels from "./panels.js";
import { matching, roster } from "./roster.js";
import { showTasks } from "./tasks.js";
import { trends } from "./trends.js";
import { Viewer } from "./viewer.js";
import { count, few, pace, setPace } from "./words.js";
import { checkAccess } from "./writing.js";

const KINDS = ["robot", "station", "charger", "task", "pod", "order"];
const DETAIL_LASTS = 700; // milliseconds

let viewer, frame, opener;
let fetched = { hash: null, at: -Infinity }; // the history and plan of a task or robot

function setUp({ name, plan, pace: times }) {
  // The daemon came back with another site file.
  if (viewer && JSON.stringify(plan) !== JSON.stringify(viewer.plan)) location.reload();
  if (!viewer) (viewer = new Viewer(plan, select)).select(selection());
  document.title = `${name} · podwave`;
  show(part("#site"), name);
  setPace(times);
  part("#demo").hidden = pace === 1;
  show(part("#demo"), `This is a demo, and its time is sped up ${count(pace)} times. Rates and durations are shown as at real speed. Pause the site if you want time to look around.`);
  checkAccess();
  clearLog();
}

function lose(notice) {
  if (notice) announce(...notice);
  else if (pace === 1) announce("bad", "Connection lost", ["The dispatcher does not answer, so this page is out of date. Trying again.", elsewhere()]);
  else announce("warn", "Ended", "The demo does not answer, so it has probably ended. For more time, run: podwave demo --speed 5");
  document.body.classList.add("stale");
}

function take(fresh) {
  const { overview, role } = (frame = fresh);
  if (role !== "leader" || !overview) announce(...absence(frame));
  else if (overview.halted) announce("bad", "Halted", haltInWords(overview));
  else if (overview.paused) announce("warn", "Paused", "The site is paused: no new task is sent until it is resumed.");
  else announce("good", "Live");
  part("main").hidden = !overview;
  document.body.classList.toggle("stale", role !== "leader");
  show(part("#pause"), overview && [pausing(overview.paused), halting(overview.halted)].map(action));
  if (overview) {
    for (const [name, panel] of Object.entries({ ...panels, trends })) {
      const card = part(`#${name}`);
      show(card, panel(frame));
      card.hidden = !card.hasChildNodes();
    }
    showTasks(frame);
    showRobots();
    followLog(frame);
    viewer.take(frame);
  }
  showDetail();
}

function haltInWords({ robots }) {
  const kinds = { stopping: "Still stopping", unable: "Cannot be halted", out_of_touch: "Out of touch, and may still move" };
  const doubts = Object.entries(kinds).map(([kind, words]) => [words, robots.filter(({ halt }) => halt === kind).map(({ id }) => id)])
    .filter(([, names]) => names.length).map(([words, names]) => `${words}: ${few(names)}.`);
  return `The site is halted. ${doubts.join(" ") || "Every robot has stopped."} This is no emergency stop.`;
}

/** What has this id, or else one that differs only in its case and the spaces around it. */
async function find(typed) {
  const known = KINDS.flatMap((kind) =>
    (kind === "pod" ? [...viewer.stands.names] : viewsOf(kind).map(({ id }) => id)).map((id) => [kind, id]));
  const plain = (id) => id?.trim().toLowerCase();
  const ask = (path, id) => get(`${path}?${new URLSearchParams({ id })}`).catch(() => null);
  const exact = known.find(([, id]) => id === typed) ?? ((await ask("live/detail/task", typed)) && ["task", typed]);
  return exact ?? known.find(([, id]) => plain(id) === plain(typed))
    ?? (await ask("api/tasks", typed))?.tasks.map(({ task_id: id }) => ["task", id])[0]
    ?? (await ask("api/orders", typed))?.orders.map(({ order }) => ["order", order])[0] ?? ["task", typed];
}

const wantedRobots = () => matching(frame?.overview?.robots ?? [], part("#filter input").value);

function showRobots() {
  const [found, all] = [wantedRobots(), frame?.overview?.robots.length ?? 0];
  show(part("#robots h2 .muted"), found.length < all && `${count(found.length)} of `, count(all));
  show(part("#robots .rows"), roster(found, selection()));
}

/** The address names what is chosen, so that a detail can be linked to. */
function selection() {
  const [[kind, id] = []] = new URLSearchParams(location.hash.slice(1));
  return KINDS.includes(kind) ? { kind, id } : null;
}

function select(kind, id) {
  location.hash = kind ? new URLSearchParams({ [kind]: id }) : "none"; // an empty one would scroll
}

const viewsOf = (kind) => (kind !== "order" && frame?.overview?.[`${kind}s`]) || [];

async function showDetail() {
  const [chosen, hash, card] = [selection(), location.hash, part("#detail")];
  if (!chosen || !frame?.overview) return void (card.hidden = true);
  let found = viewsOf(chosen.kind).find(({ id }) => id === chosen.id);
  if (["task", "robot", "pod", "order"].includes(chosen.kind)) {
    if (fetched.hash === hash && performance.now() < fetched.at + DETAIL_LASTS) return;
    const asking = (fetched = { hash, at: Infinity });
    // A failure is left to the event stream to announce.
    found = await get(`live/detail/${chosen.kind}?${new URLSearchParams({ id: chosen.id })}`).catch(() => undefined);
    asking.at = performance.now();
    if (asking !== fetched || found === undefined || !frame.overview) return;
    viewer.showRoute(found?.route);
  }
  show(card, detail(chosen, found, frame));
  card.hidden = false;
  if (card.dataset.shows !== hash && opener) card.focus({ preventScroll: true });
  card.dataset.shows = hash;
}

addEventListener("hashchange", () => {
  // The keyboard goes to the detail, and comes back when that is closed.
  const isInDetail = document.activeElement === document.body || part("#detail").contains(document.activeElement);
  if (!isInDetail) opener = document.activeElement;
  else if (!selection()) opener?.focus({ preventScroll: true });
  fetched = { hash: null };
  part("#detail").dataset.shows = "";
  viewer?.select(selection());
  showRobots();
  showDetail();
});
addEventListener("keydown", ({ key }) => key === "Escape" && !part("dialog[open]") && selection() && select());
// Following a link to a fragment that names no element would drop the keyboard's place.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  opener = part("#detail").contains(link) ? opener : link;
  location.hash = link.hash;
});
part("#find").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (viewer) select(...(await find(new FormData(event.target).get("wanted"))));
});
part("#filter").addEventListener("input", showRobots);
part("#filter").addEventListener("submit", (event) => {
  event.preventDefault();
  const [first] = wantedRobots();
  if (first) select("robot", first.id);
});
walkLists();
listenForActions(() => frame);
follow("live/events", { site: setUp, frame: take, log: extendLog, lost: lose });
