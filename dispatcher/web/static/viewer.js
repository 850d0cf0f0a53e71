// The floor's card: it plays the robots' moves, keeps what is selected in sight, and marks areas.

import { bringIn, closeArea } from "./actions.js";
import { part, show } from "./dom.js";
import { Gestures } from "./gestures.js";
import { Motion } from "./motion.js";
import { Stands } from "./pods.js";
import { Trails } from "./trails.js";
import { unlock } from "./writing.js";

const EDGE = 20; // pixels within which a robot that is followed is about to leave the picture
const SMALL = 5; // the radius below which a robot that is looked for needs a closer look

export class Viewer {
  stands = new Stands(() => this.#repaint());
  #floor;
  #gestures;
  #motion;
  #overview;
  #painting;
  #selected = null;
  #route = null;
  #seeking = false; // for what is selected
  #following = false;
  #draft = null; // the area that is being marked

  /** `choose` hears of what is clicked. */
  constructor(plan, choose) {
    const canvas = part("canvas");
    this.plan = plan;
    this.#floor = new FloorView(canvas, plan);
    this.#gestures = new Gestures(this.#floor, {
      click: (event) => {
        const target = this.#floor.hit(event);
        this.#selected = target; // it is in sight already
        choose({ pod: "task", stand: "pod" }[target?.kind] ?? target?.kind, target?.id);
      },
      panned: () => (this.#following = false),
      marked: (corners, isFinished) => (isFinished ? this.#close(corners) : this.#sketch(corners)),
    });
    for (const button of document.querySelectorAll("[data-press]")) {
      button.onclick = () => this.#gestures.press(button.dataset.press);
    }
    part("#labels").onclick = ({ target }) => {
      target.setAttribute("aria-pressed", (this.#floor.labelled = !this.#floor.labelled));
      this.#repaint();
    };
    part("#mark").onclick = async () => this.#mark(!this.#gestures.marking && (await unlock()));
    part("#bring").onclick = async () => (await unlock()) && bringIn();
    part("#type-corners").onclick = () => this.#close(null);
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#mark(false));
    for (const type of ["wheel", "pointerup", "keyup", "click", "dblclick"]) {
      part("#floor").addEventListener(type, () => this.#showZoom(), { passive: true });
    }
    canvas.addEventListener("pointermove", (event) => this.#point(this.#floor.hit(event)));
  }

  take(frame) {
    this.#overview = frame.overview;
    part("main").style.setProperty("--aspect", this.#floor.aspect);
    part("#mark").hidden = !frame.trails;
    part("#bring").hidden = !frame.stands;
    if (frame.stands) this.stands.take(frame.stands);
    this.#floor.apart = Boolean(frame.trails);
    const Player = frame.trails ? Trails : Motion;
    if (!(this.#motion instanceof Player)) this.#motion = new Player(this.#floor.plan);
    const pods = frame.pods.map(([id, x, y, state]) => ({ id, x, y, state }));
    const robots = frame.overview.robots.filter(({ state }) => state !== "removed");
    this.#motion.report({ ...frame, overview: { ...frame.overview, robots }, pods }, performance.now());
    this.#repaint();
  }

  select(chosen) {
    const selected = chosen && { kind: { task: "pod", pod: "stand" }[chosen.kind] ?? chosen.kind, id: chosen.id };
    this.#seeking = Boolean(selected) && (selected.kind !== this.#selected?.kind || selected.id !== this.#selected.id);
    [this.#selected, this.#route, this.#following] = [selected, null, true];
    if (this.#seeking && ["robot", "stand"].includes(selected.kind)) part("#floor").scrollIntoView({ block: "nearest" });
    this.#repaint();
  }

  showRoute(route) {
    this.#route = route;
    this.#repaint();
  }

  #repaint() {
    this.#painting ??= requestAnimationFrame((now) => this.#paint(now));
  }

  #paint(now) {
    this.#painting = null;
    if (!this.#motion) return;
    const [motion, selected] = [this.#motion, this.#selected];
    const paths = this.#route ? [motion.way?.(selected?.id) ?? [], this.#route] : [];
    const closed = { ...this.#overview.closed, ...(this.#draft && { "": this.#draft }) };
    this.#floor.draw({ ...motion.scene(now), stands: this.stands.standing, closed, selected, paths });
    this.#keepInSight(selected && this.#floor.target(selected));
    if (motion.moving(now)) this.#repaint();
  }

  #keepInSight(target) {
    if (!target) return;
    const floor = this.#floor;
    const closer = this.#seeking && floor.radius < SMALL ? floor.closeUp / floor.zoom : 1;
    const strays = this.#following && floor.zoom > 1 && !floor.isInSight(target.x, target.y, EDGE);
    if (this.#seeking || strays) floor.move(Math.max(closer, 1), [target.x, target.y], floor.middle);
    this.#seeking = false;
    this.#showZoom();
  }

  #showZoom() {
    show(part("#zoom"), `${Math.round(100 * this.#floor.zoom)}%`);
    this.#floor.canvas.classList.toggle("zoomed", this.#floor.zoom > 1);
  }

  #point(target) {
    const waits = target?.kind === "robot" && this.#overview?.robots.find(({ id }) => id === target.id)?.waits;
    this.#floor.canvas.title = waits ? `${target.id}: ${waits}` : (target?.id ?? "");
    this.#floor.canvas.classList.toggle("pointing", Boolean(target));
  }

  #mark(marking) {
    this.#gestures.marking = marking;
    part("#mark").setAttribute("aria-pressed", marking);
    part("#marking").hidden = !marking;
    this.#floor.canvas.classList.toggle("marking", marking);
    this.#sketch(null);
  }

  #sketch(corners) {
    this.#draft = corners;
    this.#repaint();
  }

  async #close(corners) {
    this.#sketch(corners);
    await closeArea(corners, () => Object.keys(this.#overview.closed));
    this.#mark(false);
    part("#mark").focus({ preventScroll: true });
  }
}
