// How the fleet moves and spends its time. A plain script, so that a report can inline it.

"use strict";

const Fleet = {
  /** Each share of a report's `time_use`, with its colour of theme.css. */
  USES: {
    driving_empty: "empty",
    driving_loaded: "loaded",
    lifting: "returning",
    waiting_in_traffic: "held",
    queueing: "queueing",
    being_picked: "picking",
    charging: "charging",
    idling: "idle",
  },

  /** A bar for each. `percent` words a share. */
  showUses(shares, percent) {
    const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const all = make("div", { className: "shares" });
    for (const [name, state] of Object.entries(Fleet.USES)) {
      const [label, share] = [all.appendChild(make("label")), shares[name] ?? 0];
      label.dataset.state = state;
      label.append(name.replaceAll("_", " "), make("b", { textContent: percent(share) }), make("progress", { value: share }));
    }
    return all;
  },

  heading: ([x, y], [toX, toY]) => Math.atan2(toY - y, toX - x),

  /** The shorter way round from one heading to another, or 0 for a bend that needs no stop. */
  bend(from, to) {
    const angle = Math.atan2(Math.sin(to - from), Math.cos(to - from));
    return Math.abs(angle) >= Math.PI / 18 ? angle : 0;
  },

  /** The share of a move that is driven in this share of its time. */
  eased(share, fromRest, toRest) {
    if (fromRest && toRest) return share * share * (3 - 2 * share);
    return fromRest ? share * share : toRest ? share * (2 - share) : share;
  },
};
