// Where the pods of a table stood at any moment of a run.

class Stands {
  #cached = { lifts: null };

  /** `last` has each pod's place at the end, and `trips` are in the order of their lifts. */
  constructor(last, trips) {
    this.pods = new Map(last.map(([id, x, y]) => [id, { id, x, y, trips: [] }]));
    for (const trip of trips) this.pods.get(trip.pod)?.trips.push({ ...trip, from: trip.lifted });
    this.changes = trips.flatMap(({ lifted, returned }) => [{ from: lifted }, { from: returned }]);
    this.changes.sort((one, other) => one.from - other.from);
  }

  /** Nothing while it is carried. */
  placeOf(id, time) {
    const { x, y, trips } = this.pods.get(id) ?? { trips: [] };
    const trip = trips[lastStarted(trips, time)];
    if (!trip) return trips[0] ? { x: trips[0].x, y: trips[0].y } : x !== undefined && { x, y };
    return time + 1e-3 >= trip.returned && { x: trip.stored_x ?? trip.x, y: trip.stored_y ?? trip.y };
  }

  /** The same list for as long as no pod is lifted or set down. */
  at(time) {
    const lifts = lastStarted(this.changes, time + 1e-3);
    if (lifts !== this.#cached.lifts) {
      const all = Array.from(this.pods.keys(), (id) => ({ id, ...this.placeOf(id, time) }));
      this.#cached = { lifts, standing: all.filter(({ x }) => x !== undefined) };
    }
    return this.#cached.standing;
  }
}
