// The words about a run: its figures, and the selected task's history.

/** Each line of a history: the robot's state, its name, and the times that bound it. */
function historyOf(task) {
  const [first, last] = [task === task.fellows[0], task === task.fellows.at(-1)];
  const drives = first || task.docked > task.laden;
  return [
    first && ["idle", "Waiting for a group", "arrival", "released"],
    first && ["idle", "Released, not yet sent", "released", "started"],
    first && ["empty", "To the pod", "started", "lifted"],
    !first && ["idle", "Waiting for its turn", "arrival", "from"],
    drives && ["loaded", "To the station", "laden", "docked"],
    drives && ["queueing", "In the queue", "docked", "served"],
    ["picking", "Being picked", "served", "picked"],
    !last && ["loaded", "The trip's further picks", "picked", "homeward"],
    ["returning", "Returning the pod", "homeward", "returned"],
  ].filter(Boolean);
}

function orderCards({ done, units, late, short, unfilled, ...figures }) {
  return [
    ["Units an hour", amount(figures.units_per_hour, "rate"), `${decimal(units)} picked`],
    ["Orders an hour", amount(figures.orders_per_hour, "rate"), `${decimal(done)} done`],
    ["Units a visit", decimal(figures.units_per_visit, 2, 2), "of a pod at a station"],
    ["Order flow", duration(figures.mean_flow), `99% within ${duration(figures.p99_flow)}`],
    ["Late orders", decimal(late.length), `of ${counted(done, "order")}`, late.length && "bad"],
    ["Unfilled orders", decimal(unfilled.length), `and ${decimal(short.length)} ended short`, unfilled.length + short.length && "bad"],
  ];
}

function showUnfilled(orders) {
  const rows = [
    ...(orders?.unfilled ?? []).map(({ order, explanation }) => [order, explanation]),
    ...(orders?.short ?? []).map((order) => [order, "it ended short"]),
    ...(orders?.late ?? []).map((order) => [order, "it was late"]),
  ];
  byId("orders-card").hidden = !rows.length;
  byId("orders").replaceChildren(...tableOf(["Order", "What happened"], rows));
}

function showFigures({
  figures,
  cost,
  lower_bound: bound,
  optimal,
  tasks,
  windowed,
  failed,
  cancelled,
  note,
  traffic_wait: inTraffic,
  room_wait: forRoom,
  robots,
  orders,
  estimated,
}) {
  const mark = (figure, title) => title + (estimated.includes(figure) ? " (estimated)" : "");
  const gap = bound && `${amount(Math.max(0, 1 - bound / cost.total), "share")} gap to bound`;
  const penalties = cost.penalty ? `${amount(cost.penalty, "")} in penalties` : "no penalties";
  const ended = `${decimal(tasks.length)} done${cancelled.length ? `, ${decimal(cancelled.length)} cancelled` : ""}`;
  const cards = [
    ["Picks an hour", amount(figures.picks_per_hour, "rate"), ended],
    ["Cost", amount(cost.total, ""), optimal ? "the proven optimum" : gap || penalties],
    ["Makespan", duration(figures.makespan), "until the last pod was back"],
    ["Mean flow", duration(figures.mean_flow), "from arrival to pick"],
    ["Worst flow", duration(figures.worst_flow), `99% within ${duration(figures.p99_flow)}`],
    [
      "Missed windows",
      decimal(figures.missed),
      windowed.length ? `of ${counted(windowed.length, "window")}` : "no task has a window",
      figures.missed && "bad",
    ],
    [mark("mean_queue_wait", "Queue wait"), duration(figures.mean_queue_wait), "mean for a visit"],
    [mark("picker_utilisation", "Picker utilisation"), amount(figures.picker_utilisation, "share"), "of the makespan"],
    ["Picks a visit", decimal(figures.picks_per_visit, 2, 2), `in ${counted(figures.trips, "trip")}`],
    [mark("metres", "Driven"), amount(figures.metres, "m"), `empty for ${duration(figures.mean_empty_travel)} a trip`],
  ];
  if (inTraffic !== null) {
    const share = (seconds) => `${amount(seconds / (robots.length * figures.makespan || 1), "share")} of the fleet's time`;
    cards.push(["Lost to traffic", duration(inTraffic), share(inTraffic)]);
    cards.push(["Waiting for queue room", duration(forRoom), share(forRoom)]);
  }
  const across = cards.length / 2;
  if (orders) cards.unshift(...orderCards(orders).slice(0, across));
  byId("figures").style.setProperty("--across", across);
  showUnfilled(orders);
  byId("figures").replaceChildren(
    ...cards.map(([title, value, note, className]) =>
      make(
        "div",
        { className: "card figure" },
        make("h3", {}, title),
        make("b", { className: className || "" }, value),
        make("small", {}, note),
      ),
    ),
  );
  const hard = windowed.filter((task) => task.missed && task.hard).map((task) => task.task_id);
  const alarms = [
    ["Missed hard windows", hard],
    ["Failed", failed],
  ].filter(([, ids]) => ids.length);
  const listed = (ids) =>
    ids.slice(0, 12).join(", ") + (ids.length > 12 ? ` and ${decimal(ids.length - 12)} more` : "");
  byId("note").hidden = !note;
  byId("note").textContent = note;
  byId("alarm").hidden = !alarms.length;
  byId("alarm").textContent = alarms.map(([title, ids]) => `${title}: ${listed(ids)}.`).join(" ");
}

function showDetail(stage) {
  const [panel, task] = [byId("detail"), stage.selected];
  panel.classList.toggle("open", Boolean(task));
  if (!task) {
    panel.replaceChildren(
      make("p", { className: "muted" }, "Click a task or a robot to see its history."),
    );
    return;
  }
  const { tasks } = stage.run.robotsById.get(task.robot);
  const button = (text, ariaLabel, onclick) =>
    make("button", { ariaLabel, title: ariaLabel, onclick }, text);
  const neighbour = (text, label, other) => other && button(text, label, () => stage.reveal(other));
  panel.replaceChildren(
    make(
      "div",
      { className: "bar" },
      make("h2", {}, task.task_id),
      make(
        "span",
        { className: "buttons" },
        neighbour("‹", "This robot's previous task", tasks[tasks.indexOf(task) - 1]),
        neighbour("›", "This robot's next task", tasks[tasks.indexOf(task) + 1]),
        button("×", "Close", () => stage.select(null)),
      ),
    ),
    make(
      "p",
      { className: "muted" },
      `${task.robot} took ${podName(task)} to ${task.station}, ${company(task)}.`,
      task.order && ` It picked ${decimal(task.units)} × ${task.sku ?? "a line"} for order ${task.order}.`,
    ),
    ...(task.margin < Infinity ? [windowLine(task)] : []),
    make("table", {}, ...historyOf(task).map((line) => historyLine(task, line))),
    ...holdUpLine(stage.run, task),
  );
}

function holdUpLine(run, task) {
  const halts = run.film?.haltsOf(task).filter(({ inTraffic }) => inTraffic) ?? [];
  const seconds = halts.reduce((sum, { from, until }) => sum + until - from, 0);
  return seconds ? [make("p", { className: "muted" }, `Its robot stood ${duration(seconds)} in traffic.`)] : [];
}

function company(task) {
  const { fellows, group } = task;
  if (fellows.length === 1) return `in group ${group}`;
  return `for pick ${fellows.indexOf(task) + 1} of the ${fellows.length} on this trip`;
}

function podName({ pod, x, y }) {
  return `${pod === `${x},${y}` ? "the pod" : `pod ${pod}`} at (${x}, ${y})`;
}

function windowLine(task) {
  const from = task.earliest === null ? "" : `from ${clock(task.earliest)} `;
  const until = task.latest === null ? "" : `until ${clock(task.latest)}`;
  const penalty = task.missed ? `, a penalty of ${decimal(task.penalty, 3)}` : "";
  const words = `Picked at ${clock(task.picked)}: ${verdict(task)} ${(from + until).trim()}${penalty}.`;
  return make("p", { className: task.missed ? "bad" : "good" }, words);
}

function historyLine(task, [state, name, from, to]) {
  const key = make("td", { className: "key" }, name);
  key.dataset.state = state;
  return make(
    "tr",
    {},
    key,
    make("td", { className: "number muted" }, clock(task[from])),
    make("td", { className: "number" }, duration(Math.max(0, task[to] - task[from]))),
  );
}

function offerSearch(stage) {
  const box = byId("find");
  box.oninput = () => {
    const [{ tasks, tasksById }, text] = [stage.run, box.value.trim().toLowerCase()];
    const holds = (task) => task.task_id.toLowerCase().includes(text);
    const equals = (task) => task.task_id.toLowerCase() === text;
    const found = text && (tasksById.get(box.value) ?? tasks.find(equals) ?? tasks.find(holds));
    box.setCustomValidity(text && !found ? "No finished task has this in its name." : "");
    if (found) stage.reveal(found);
    else stage.select(null);
  };
}
