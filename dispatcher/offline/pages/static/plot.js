// A canvas that keeps itself sharp, sized and in the page's colours.

/** Round values from low to high, at least `least` apart. */
function ticks(low, high, least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return multiples(low, high, power * [1, 2, 5, 10].find((factor) => factor * power >= least));
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step || 0);
}

/** Subclasses give `paint()`, and `describe(x, y)` for a tooltip. */
class Plot {
  static all = [];

  constructor(canvas) {
    Plot.all.push(this);
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    new ResizeObserver(() => this.refresh()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.refresh());
    canvas.addEventListener("pointermove", (event) => this.#showTip(event));
    canvas.addEventListener("pointerleave", () => (byId("tip").hidden = true));
  }

  /** Paint before the next frame, however often this is called. */
  refresh() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.paintNow(devicePixelRatio);
    });
  }

  paintNow(ratio) {
    const { canvas, pen } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width || !this.height) return;
    canvas.width = Math.round(this.width * ratio);
    canvas.height = Math.round(this.height * ratio);
    this.colours = {};
    pen.scale(ratio, ratio);
    pen.font = `11px ${this.colour("font")}`;
    pen.textBaseline = "middle";
    pen.lineJoin = "round";
    this.paint();
  }

  describe() {
    return null;
  }

  colour(name) {
    return (this.colours[name] ??= getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
  }

  box(x, y, width, height, colour, opacity = 1) {
    [this.pen.fillStyle, this.pen.globalAlpha] = [this.colour(colour), opacity];
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  dot(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fillStyle = this.colour(colour);
    this.pen.fill();
  }

  line(points, colour, width = 1, dashes = []) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
    [this.pen.strokeStyle, this.pen.lineWidth] = [this.colour(colour), width];
    this.pen.setLineDash(dashes);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  text(words, x, y, align = "left", colour = "muted") {
    [this.pen.fillStyle, this.pen.textAlign] = [this.colour(colour), align];
    this.pen.fillText(words, x, y);
  }

  /** Rule the plot from `left` with values from low to high. Returns their scale. */
  valueAxis(low, high, left, bottom, words) {
    const pad = (high - low || Math.abs(high) || 1) * 0.08;
    const [least, most] = [low >= 0 ? Math.max(0, low - pad) : low - pad, high + pad];
    const y = (value) => bottom - ((value - least) / (most - least)) * (bottom - 8);
    for (const value of ticks(least, most, ((most - least) * 22) / bottom)) {
      this.box(left, Math.round(y(value)), this.width - left, 1, "line");
      this.text(words(value), left - 8, y(value), "right");
    }
    return y;
  }

  #showTip({ offsetX, offsetY, clientX, clientY, buttons, pointerType }) {
    const tip = byId("tip");
    const words =
      this.width && !buttons && pointerType !== "touch" && this.describe(offsetX, offsetY);
    tip.hidden = !words;
    if (!words) return;
    tip.textContent = words;
    tip.style.left = `${clamp(clientX + 12, 0, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${clientY - tip.offsetHeight - 10}px`;
  }
}

/** The mark within a finger's reach of (x, y) that is nearest. Marks are { x, y }. */
function nearest(marks, x, y) {
  let [found, reach] = [null, 16];
  for (const mark of marks) {
    const distance = Math.hypot(mark.x - x, mark.y - y);
    if (distance < reach) [found, reach] = [mark, distance];
  }
  return found;
}
