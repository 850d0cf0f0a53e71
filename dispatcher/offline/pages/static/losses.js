// The map of where robots stood waiting, over the whole run.

class Losses {
  static WORST = 5;
  static CAUSES = { traffic: ["held", "in traffic"], queueing: ["queueing", "queueing"] };

  constructor(stage, plan) {
    const canvas = byId("losses");
    this.stage = stage;
    this.view = new FloorView(canvas, plan);
    stage.on("run", () => this.#load(stage.run));
    canvas.onpointermove = (event) => {
      const hit = this.view.hit(event);
      canvas.title = hit?.kind === "spot" ? hit.id : "";
    };
  }

  #load({ film }) {
    const lost = film?.lost ?? [];
    byId("losses-card").hidden = !lost.length;
    byId("losses-ground").style.aspectRatio = this.view.aspect;
    const causes = Object.entries(Losses.CAUSES);
    const told = (spot) => causes.filter(([cause]) => spot[cause]).map(([cause, [, words]]) => `${duration(spot[cause])} ${words}`);
    // Each cause has its own scale, or the queues would hide all else.
    const spots = causes.flatMap(([cause, [state, words]]) => {
      const own = lost.filter((spot) => spot[cause]).sort((one, other) => other[cause] - one[cause]);
      const total = own.reduce((sum, spot) => sum + spot[cause], 0);
      byId(`lost-${cause}`).textContent =
        `${duration(total)} ${words}${total ? `, up to ${duration(own[0][cause])} at one node` : ""}`;
      return own.map((spot) => ({
        id: `(${spot.x}, ${spot.y}): ${told(spot).join(", ")}`,
        x: spot.x,
        y: spot.y,
        state,
        share: spot[cause] / own[0][cause],
      }));
    });
    this.view.draw({ spots: spots.toSorted((one, other) => other.share - one.share) });
    const worst = spots.filter(({ state }) => state === "held").slice(0, Losses.WORST);
    const point = (id) => this.view.draw({ ...this.view.scene, selected: { kind: "spot", id } });
    byId("worst").replaceChildren(...worst.map(({ id }) => make("button", { onclick: () => point(id) }, id)));
  }
}
