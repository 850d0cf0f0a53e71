// Line charts: the search's convergence, and a figure against the swept setting.

const CURVE_LEFT = 52;
const CURVE_AXIS = 36;

class Curve extends Plot {
  marks = []; // { x, y, words }

  describe(x, y) {
    return nearest(this.marks, x, y)?.words;
  }

  paintTitle(words) {
    this.text(words, (CURVE_LEFT + this.width) / 2, this.height - 6, "center");
  }
}

/** Evaluations lie on a logarithmic scale, since most of the gain comes early. */
class Convergence extends Curve {
  constructor(canvas, stage) {
    super(canvas);
    this.stage = stage;
    stage.on("run", () => {
      byId("convergence-card").hidden = !stage.run.convergence.length;
      this.refresh();
    });
  }

  paint() {
    const { convergence, lower_bound: bound } = this.stage.run;
    const bottom = this.height - CURVE_AXIS;
    const costs = [...convergence.map(([, cost]) => cost), ...(bound ? [bound] : [])];
    const y = this.valueAxis(Math.min(...costs), Math.max(...costs), CURVE_LEFT, bottom, (v) =>
      decimal(v, 3),
    );
    const power = (evaluations) => Math.log10(Math.max(1, evaluations));
    const [first, last] = [
      Math.floor(power(convergence[0][0])),
      power(convergence.at(-1)[0]) + 0.1,
    ];
    const x = (at) =>
      CURVE_LEFT + 8 + ((at - first) / (last - first)) * (this.width - CURVE_LEFT - 24);
    const compact = new Intl.NumberFormat("en", { notation: "compact" });
    for (const at of multiples(first, last, 1))
      this.text(compact.format(10 ** at), x(at), bottom + 12, "center");
    this.paintTitle("evaluations");
    if (bound) {
      this.line(
        [
          [CURVE_LEFT, y(bound)],
          [this.width, y(bound)],
        ],
        "good",
        1.5,
        [5, 4],
      );
      this.text(`lower bound ${amount(bound, "")}`, CURVE_LEFT + 4, y(bound) - 9, "left", "good");
    }
    this.marks = convergence.map(([evaluations, cost]) => ({
      x: x(power(evaluations)),
      y: y(cost),
      words: `${amount(cost, "")} after ${counted(evaluations, "evaluation")}`,
    }));
    const steps = this.marks.flatMap((mark, n) => [
      [mark.x, (this.marks[n - 1] ?? mark).y],
      [mark.x, mark.y],
    ]);
    this.line(steps, "accent", 2);
    this.dot(...steps.at(-1), 3.5, "accent");
  }
}

/** A line for each policy through its means, with the range over the seeds at each value. */
class SweepCurve extends Curve {
  constructor(canvas, study, figure, unit) {
    super(canvas);
    Object.assign(this, { study, figure, unit });
  }

  paint() {
    const { study, figure, unit } = this;
    const bottom = this.height - CURVE_AXIS;
    const spreads = study.rows.map((row) => row[figure]);
    const bounds = study.needs.filter((need) => need.figure === figure).map(({ bound }) => bound);
    const low = Math.min(...spreads.map((spread) => spread.min), ...bounds);
    const high = Math.max(...spreads.map((spread) => spread.max), ...bounds, unit === "count" ? 3 : 0);
    const compact = new Intl.NumberFormat("en", {
      notation: "compact",
      maximumSignificantDigits: 4,
    });
    const words = (v) =>
      unit === "share" ? `${decimal(100 * v, 3)}%` : v < 1e5 ? decimal(v, 3) : compact.format(v);
    const y = this.valueAxis(low, high, CURVE_LEFT, bottom, words);
    const x = this.#paintValues(bottom);
    for (const bound of bounds) {
      this.line([[CURVE_LEFT, y(bound)], [this.width, y(bound)]], "good", 1.5, [5, 4]);
      this.text("needed", CURVE_LEFT + 4, y(bound) - 8, "left", "good");
    }
    this.marks = study.policies.flatMap((policy, n) => {
      const rows = study.rows
        .filter((row) => row.policy === policy)
        .sort((a, b) => x(a.value) - x(b.value));
      this.line(
        rows.map((row) => [x(row.value), y(row[figure].mean)]),
        `series-${n}`,
        2,
      );
      return rows.map((row) => this.#paintPoint(row, x(row.value), y, `series-${n}`));
    });
  }

  /** Numbers lie to scale, and words at even steps. Returns the scale. */
  #paintValues(bottom) {
    const values = [...new Set(this.study.rows.map((row) => row.value))];
    const place = values.every(Number.isFinite)
      ? (value) => value
      : (value) => values.indexOf(value);
    values.sort((one, other) => place(one) - place(other));
    const [first, last] = [place(values[0]), place(values.at(-1))];
    const share = (value) => (last > first ? (place(value) - first) / (last - first) : 0.5);
    const x = (value) => CURVE_LEFT + 18 + share(value) * (this.width - CURVE_LEFT - 40);
    let taken = 0;
    for (const value of values) {
      const words = shortened(String(value), 9);
      const half = this.pen.measureText(words).width / 2;
      if (x(value) - half < taken) continue;
      this.text(words, x(value), bottom + 12, "center");
      taken = x(value) + half + 10;
    }
    this.paintTitle(this.study.setting);
    return x;
  }

  #paintPoint(row, x, y, colour) {
    const { mean, min, max } = row[this.figure];
    this.box(x - 3.5, y(max), 7, y(min) - y(max), colour, 0.25);
    this.dot(x, y(mean), row.keeps_up ? 3 : 4, colour);
    if (!row.keeps_up) this.dot(x, y(mean), 2.5, "card");
    const words = `${this.study.setting} = ${row.value}, ${row.policy}\n${spreadWords(row[this.figure], this.unit)}`;
    return { x, y: y(mean), words };
  }
}
