// Where the pods stand, on a site with a table of pods. The table is large, so no frame holds it.

import { get } from "./connection.js";

const LASTS = 1000; // milliseconds, before a newer table is asked for

export class Stands {
  names = new Set();
  standing = []; // [{ id, x, y }]
  #placed = [];
  #carried = new Set();
  #version;
  #askedAt = -Infinity;

  /** `changed` is called whenever `standing` is new. */
  constructor(changed) {
    this.changed = changed;
  }

  async take({ version, carried }) {
    if (carried.length !== this.#carried.size || carried.some((id) => !this.#carried.has(id))) {
      this.#carried = new Set(carried);
      this.#sift();
    }
    if (version === this.#version || performance.now() < this.#askedAt + LASTS) return;
    this.#askedAt = Infinity;
    // A failure is left to the event stream to announce.
    const rows = await get("live/pods").catch(() => null);
    this.#askedAt = performance.now();
    if (!rows) return;
    this.#version = version;
    this.names = new Set(rows.map(([id]) => id));
    this.#placed = rows.filter(([, x]) => x !== null).map(([id, x, y]) => ({ id, x, y }));
    this.#sift();
  }

  #sift() {
    this.standing = this.#placed.filter(({ id }) => !this.#carried.has(id));
    this.changed();
  }
}
