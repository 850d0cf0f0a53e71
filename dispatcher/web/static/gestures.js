// Zooming and moving the floor with a wheel, fingers, buttons or keys, and marking an area on it.

const STEP = 1.5; // of the zoom, for one press
const STRIDE = 80; // pixels for one arrow key
const SLOP = 5; // pixels that a click may wander
const KEYS = {
  "+": [STEP], "=": [STEP], "-": [1 / STEP], 0: [0],
  ArrowLeft: [1, 1, 0], ArrowRight: [1, -1, 0], ArrowUp: [1, 0, 1], ArrowDown: [1, 0, -1],
};

export class Gestures {
  marking = false; // while set, a drag marks an area
  #floor;
  #heard;
  #pointers = new Map();
  #start = null;
  #dragged = false;

  /** `heard` has `click(event)`, `panned()` and `marked(corners, isFinished)`. */
  constructor(floor, heard) {
    [this.#floor, this.#heard] = [floor, heard];
    const on = (type, listener) => floor.canvas.addEventListener(type, listener, { passive: false });
    on("wheel", (event) => this.#wheel(event));
    on("pointerdown", (event) => this.#down(event));
    on("pointermove", (event) => this.#move(event));
    on("pointerup", (event) => this.#up(event));
    on("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    on("click", (event) => this.#dragged || this.marking || heard.click(event));
    on("keydown", (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && this.press(event.key)) event.preventDefault();
    });
  }

  press(key) {
    if (!Object.hasOwn(KEYS, key)) return false;
    const [[factor, across = 0, down = 0], [x, y]] = [KEYS[key], this.#floor.middle];
    if (across || down) this.#heard.panned();
    this.#floor.move(factor, [x, y], [x + across * STRIDE, y + down * STRIDE]);
    return true;
  }

  #wheel(event) {
    if (event.deltaY >= 0 && this.#floor.zoom === 1 && !event.ctrlKey) return; // the page scrolls on
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A pinch on a touchpad comes as small turns of the wheel, with Ctrl.
    this.#floor.move(Math.exp(-Math.max(-0.5, Math.min(pixels / (event.ctrlKey ? 100 : 400), 0.5))), pixel(event));
  }

  #down(event) {
    if (event.button) return;
    this.#floor.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, pixel(event));
    [this.#start, this.#dragged] = [pixel(event), this.#pointers.size > 1];
  }

  #move(event) {
    if (!this.#pointers.has(event.pointerId)) return;
    this.#dragged ||= distance(this.#start, pixel(event)) > SLOP;
    if (!this.#dragged) return;
    const before = grip(this.#pointers);
    this.#pointers.set(event.pointerId, pixel(event));
    if (this.marking && this.#pointers.size === 1) return this.#heard.marked(this.#corners(event), false);
    const after = grip(this.#pointers);
    this.#heard.panned();
    this.#floor.move(after.span / before.span, before.centre, after.centre);
  }

  #up(event) {
    const wasAlone = this.#pointers.delete(event.pointerId) && !this.#pointers.size;
    if (this.marking && wasAlone && this.#dragged) this.#heard.marked(this.#corners(event), true);
  }

  /** On a grid, the centres of the cells at both ends of the drag. */
  #corners(event) {
    const unit = this.#floor.isGrid ? this.#floor.plan.cell : 0.1;
    return [this.#start, pixel(event)].flatMap((end) => this.#floor.unproject(...end))
      .map((metres) => Number((Math.round(metres / unit) * unit).toFixed(6)));
  }
}

const pixel = ({ offsetX, offsetY }) => [offsetX, offsetY];
const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

function grip(pointers) {
  const [one, other = one] = pointers.values();
  return { centre: [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2], span: distance(one, other) || 1 };
}
