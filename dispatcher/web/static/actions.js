// The operator's actions. Each is a button that holds the stream entry which it sends.

import { ask, field } from "./dialog.js";
import { element, part, show } from "./dom.js";
import { muted, pace, sentence } from "./words.js";
import { access, send, unlock } from "./writing.js";

const TOLD_FOR = 5000; // milliseconds
const ASKED = "X"; // in place of a position that only the operator knows
const FOR_GOOD = "This cannot be undone.";

/** The button's label, what is said afterwards and, where it must be confirmed, the question. */
function wording({ type, robot, station, charger, task_id: task, order, slot, area, lost, pod: name, x, y }) {
  const subject = robot ?? station ?? charger ?? "the site";
  const pod = name ? `pod ${name}` : `pod at (${x}, ${y})`;
  if (x === ASKED) return [type === "settle" ? "The pod is at another place" : "Say where it stands"];
  if (order && type === "cancel") {
    return ["Cancel the order", `Cancelled ${order}.`, `Cancel ${order}?`, `What is left of it will not be picked. What was picked already must be taken out of its slot. ${FOR_GOOD}`];
  }
  return {
    slot_cleared: [`Slot ${slot} is empty`, `Slot ${slot} of ${station} can be used again.`],
    pause: [`Pause ${subject}`, `Paused ${subject}. Trips that are under way still finish.`],
    resume: [`Resume ${subject}`, `Resumed ${subject}.`],
    halt: [`Halt ${subject}`, `Halting ${subject}. This is no emergency stop.`],
    proceed: [`Let ${subject} proceed`, `The halt of ${subject} has ended.`, `Let ${subject} proceed?`,
      "Robots will move at once. Make sure that nobody is in their way."],
    park: [`Park ${robot}`],
    evacuate: [`Evacuate ${area}`, `Robots are leaving ${area}.`, `Evacuate ${area}?`,
      "The robots in it will drive out at once. Make sure that nobody has gone in yet."],
    found: ["The pod is in its place", `The ${pod} is found.`],
    move: ["Move the pod"],
    confirm: ["The table is right", "The table of pods is confirmed.", "Does every pod stand where the table says?",
      "Loaded robots will be sent into each place that the table has as free."],
    lost: [name ? "The pod is lost or taken out" : "The pod is lost", `The ${pod} is lost.`, `Is the ${pod} lost?`,
      `All tasks that wait for it fail. ${FOR_GOOD} New tasks for it are rejected until it is found.`],
    settle: lost
      ? ["The pod is lost", `The pod that ${robot} had is lost.`, `Is the pod that ${robot} had lost?`,
        `All tasks that wait for it fail. ${FOR_GOOD}`]
      : ["The pod is back", `The pod that ${robot} had is back.`, `Is the pod that ${robot} had back in its place?`,
        `Other robots will be sent there to lift it. ${FOR_GOOD}`],
    cancel: ["Cancel the task", `Cancelled ${task}.`, `Cancel ${task}?`,
      `It will not be picked, and a pod that was lifted for it is carried back. ${FOR_GOOD}`],
    remove: [`Remove ${robot}`, `Removed ${robot}.`, `Has ${robot} been taken off the floor?`,
      `Other robots will drive through the place where it stood. ${FOR_GOOD}`],
    open: [`Open ${area}`, `Opened ${area}.`, `Open ${area}?`, "Robots will drive into it at once. Make sure that nobody is there."],
    update: [`Change the ${order ? "order" : "task"}`],
  }[type];
}

export function action(entry) {
  return element("button", { type: "button", class: entry.type === "halt" ? "button grave" : "button", "data-entry": JSON.stringify(entry) }, wording(entry)[0]);
}

export const actions = (entries) => element("div", { class: "actions" }, entries.map(action));
export const halting = (halted, subject) => ({ type: halted ? "proceed" : "halt", ...subject });
export const pausing = (paused, subject) => ({ type: paused ? "resume" : "pause", ...subject });

/** What an operator can do about a trouble. Where the page cannot write, the commands are shown too. */
export function cure(view) {
  if (!view.cure) return [];
  const [advice, ...commands] = view.cure.split("\npodwave ");
  return [
    element("p", { class: "muted" }, advice),
    view.remedies.length > 0 && actions(view.remedies),
    access() === "off" && commands.map((command) => element("p", {}, muted(element("code", {}, `podwave ${command}`)))),
  ].flat();
}

/** `latest` gives the last frame. */
export function listenForActions(latest) {
  addEventListener("click", async ({ target, detail: clicks }) => {
    const held = target.closest("[data-entry]")?.dataset.entry;
    // By the second click of a double click, Pause may have become Resume.
    if (!held || clicks > 1 || !(await unlock())) return;
    const entry = JSON.parse(held);
    if (entry.type === "update") return change(entry, latest().overview.stations.map(({ id }) => id));
    if (entry.type === "park") return park(entry, latest());
    if (entry.type === "move" || entry.x === ASKED) return place(entry);
    const [verb, done, heading, consequence] = wording(entry);
    if (heading) return ask({ heading, text: [consequence], verb, grave: true, answer: () => perform(entry, done) });
    const wrong = await perform(entry, done);
    if (wrong) ask({ heading: verb, text: [wrong] });
  });
}

/** `taken` has the names of the closed areas: to use one again would open what it closes now. */
export function closeArea(corners, taken) {
  const names = ["x", "y", "x2", "y2"];
  const labels = ["From x", "From y", "To x", "To y"];
  return ask({
    heading: "Close an area",
    text: ["Robots still make the moves that they were cleared for, and those inside stay there until you evacuate it. Nobody may go in while it is shown as closing."],
    fields: [
      field("Name", "area", { required: "", maxlength: 256, placeholder: "Spill in aisle 4" }),
      ...names.map((name, index) => field(labels[index], name, { type: "number", step: "any", required: "", value: corners?.[index] })),
    ],
    verb: "Close the area",
    answer(values) {
      const area = values.area.trim();
      if (!area) return "Give the area a name.";
      if (taken().includes(area)) return "An area of that name is closed already. Choose another name.";
      return perform({ type: "close", area, ...Object.fromEntries(names.map((name) => [name, Number(values[name])])) }, `${area} is closing.`);
    },
  });
}

const position = () => ["x", "y"].map((axis) => field(axis, axis, { type: "number", step: "any", required: "" }));

export function bringIn() {
  return ask({
    heading: "Bring a pod in",
    text: ["Name a free storage place before you put the pod there, so that no robot takes it. Submit tasks for the pod once it stands."],
    fields: [field("Name", "pod", { required: "", maxlength: 256 }), ...position()],
    verb: "Keep the place",
    answer: ({ pod, x, y }) => (!pod.trim() ? "Give the pod a name."
      : perform({ type: "found", pod: pod.trim(), x: Number(x), y: Number(y) }, `(${x}, ${y}) is the place of pod ${pod}.`)),
  });
}

/** For an entry that lacks a storage place. */
function place(entry) {
  const isMove = entry.type === "move";
  const pod = entry.pod ? `pod ${entry.pod}` : `the pod that ${entry.robot} had`;
  // One id for all tries, so that a repeat cannot make a second move.
  const task = isMove && { task_id: `move-${Date.now().toString(36)}` };
  return ask({
    heading: isMove ? `Move ${pod}` : `Where does ${pod} stand?`,
    text: [isMove ? "A robot will carry it to this free storage place." : "Robots will be sent to this storage place to lift it."],
    fields: position(),
    verb: isMove ? "Move the pod" : "The pod is there",
    answer: ({ x, y }) => perform({ ...entry, ...task, x: Number(x), y: Number(y) },
      isMove ? `A robot will move ${pod}.` : `The place of ${pod} is (${x}, ${y}).`),
  });
}

function park(entry, { overview: { chargers }, trails: isInTraffic }) {
  const names = chargers.map(({ id }) => id);
  return ask({
    heading: `Park ${entry.robot}`,
    text: ["It finishes its trip, goes there, and stays until you resume it.", isInTraffic && "Other robots must go around it."].filter(Boolean),
    fields: [
      names.length > 0 && field(isInTraffic ? "At a charger, or else at x and y" : "Charger", "charger", {}, isInTraffic ? ["", ...names] : names),
      ...(isInTraffic ? ["x", "y"] : []).map((axis) => field(axis, axis, { type: "number", step: "any" })),
    ].filter(Boolean),
    verb: "Park it",
    answer: (where) => perform({ ...entry, ...where }, `${entry.robot} will park there.`),
  });
}

function change(entry, stations) {
  const name = entry.task_id ?? entry.order;
  ask({
    heading: `Change ${name}`,
    text: ["What you leave empty stays as it is."],
    fields: [
      field("Due in minutes", "due", { type: "number", min: 0, step: "any" }),
      field("Priority", "priority", { type: "number", step: "any" }),
      field("Station", "station", {}, ["", ...stations]),
    ],
    verb: wording(entry)[0],
    answer({ due, priority, station }) {
      if (!(due || priority || station)) return "Fill in at least one field.";
      const changes = {
        ...(due && { latest: `+${(60 * due) / pace}` }), ...(priority && { priority: Number(priority) }), ...(station && { station }),
      };
      return perform({ ...entry, ...changes }, `Changed ${name}.`);
    },
  });
}

let telling;

/** Returns what went wrong, if anything did. */
async function perform(entry, done) {
  const { wrong, note } = await send(entry);
  if (wrong) return wrong;
  show(part("#told"), done, note && ` ${sentence(note)}`);
  clearTimeout(telling);
  telling = setTimeout(show, TOLD_FOR, part("#told"));
}
