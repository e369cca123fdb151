// The shapes that bridges and links are drawn as. Each differs from the others in more than colour.

/** @typedef {{x: number, y: number}} Place */
/** @typedef {[number, number, number, number]} Segment */

export const LINK_STYLES = {
  down: { dash: [1.5, 4], legend: "Down" },
  good: { dash: [], legend: "Loses under 10%" },
  fair: { dash: [9, 3], legend: "Loses 10% or more" },
  poor: { dash: [3, 3], legend: "Loses 30% or more" },
  held: { dash: [10, 3, 2, 3], legend: "Held out of use" },
};

/** @param {LinkState} state @param {number} loss @returns {keyof typeof LINK_STYLES} */
export function styleOf(state, loss) {
  if (state !== "up") return state;
  if (loss >= 0.3) return "poor";
  return loss >= 0.1 ? "fair" : "good";
}

/** How a canvas's pixels relate to places at zoom 0. */
export class Frame {
  /**
   * @param {number} scale @param {Place} corner In pixels at this scale. @param {Place} size
   * @param {number} margin How much of the width is beyond the window, on each side.
   */
  constructor(scale, corner, size, margin = 0) {
    this.margin = margin;
    this.scale = scale;
    this.corner = corner;
    this.size = size;
  }

  /** @param {Place} place @returns {Place} */
  at({ x, y }) {
    return { x: x * this.scale - this.corner.x, y: y * this.scale - this.corner.y };
  }

  /** @param {Place} point */
  holds({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.size.x && y <= this.size.y;
  }

  /** Whether a side of the window would cut this span. @param {number} left @param {number} right */
  straddles(left, right) {
    return [this.margin, this.size.x - this.margin].some((edge) => left < edge && edge < right);
  }

  /** From one place to another, moved to the side. @param {Place} a @param {Place} b @returns {Segment} */
  segment(a, b, aside = 0) {
    const from = this.at(a);
    const to = this.at(b);
    const shift = aside && aside / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
    const dx = (from.y - to.y) * shift;
    const dy = (to.x - from.x) * shift;
    return [from.x + dx, from.y + dy, to.x + dx, to.y + dy];
  }

  /** @param {import("./mesh.js").Link} link */
  link({ a, b, lane }, aside = 0) {
    const length = lane && Math.hypot(a.x - b.x, a.y - b.y) * this.scale;
    return this.segment(a, b, lane * Math.min(9, length / 10) + aside);
  }

  /** The part that is in the frame. A line that is miles long would take an age to dash. @param {Segment} segment */
  clip([x0, y0, x1, y1]) {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const [ax, bx] = [-x0 / dx, (this.size.x - x0) / dx];
    const [ay, by] = [-y0 / dy, (this.size.y - y0) / dy];
    const start = Math.max(0, Math.min(ax, bx), Math.min(ay, by));
    const end = Math.min(1, Math.max(ax, bx), Math.max(ay, by));
    if (!(start < end)) return null;
    return /** @type {Segment} */ ([x0 + dx * start, y0 + dy * start, x0 + dx * end, y0 + dy * end]);
  }
}

/** @param {Segment} segment @returns {Place} */
export const middleOf = ([x0, y0, x1, y1]) => ({ x: (x0 + x1) / 2, y: (y0 + y1) / 2 });

export class Painter {
  #styles = getComputedStyle(document.documentElement);
  /** @type {Map<string, string>} */
  #colours = new Map();

  /** Clears the canvas. @param {HTMLCanvasElement} canvas @param {Place} size */
  constructor(canvas, size, density = Math.min(devicePixelRatio, 2)) {
    canvas.width = size.x * density;
    canvas.height = size.y * density;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.scale(density, density);
    this.context.textBaseline = "middle";
  }

  /** @param {string} name A variable of style.css. */
  colour(name) {
    const colour = this.#colours.get(name) ?? this.#styles.getPropertyValue(`--${name}`);
    this.#colours.set(name, colour);
    return colour;
  }

  /** @param {string} colour @param {number} width @param {number[]} dash */
  #pen(colour, width, dash = []) {
    this.context.strokeStyle = this.colour(colour);
    this.context.lineWidth = width;
    this.context.setLineDash(dash);
  }

  /**
   * One at a time, since without a GPU one path of many lines is far slower.
   * @param {Segment[]} segments @param {string} colour @param {number} width @param {number[]} [dash]
   */
  lines(segments, colour, width, dash) {
    const { context } = this;
    this.#pen(colour, width, dash);
    for (const [x0, y0, x1, y1] of segments) {
      context.beginPath();
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
      context.stroke();
    }
  }

  /**
   * A gateway is a square, and a bridge that carries no transit is hollow.
   * @param {Place} at @param {number} radius @param {{gateway: boolean, willing: boolean, degree: number}} bridge
   */
  bridge({ x, y }, radius, { gateway, willing, degree }) {
    const { context } = this;
    const colour = degree > 0 ? "bridge" : "down";
    const size = degree > 0 ? radius : radius * 0.65;
    context.beginPath();
    if (gateway) context.rect(x - size - 2, y - size - 2, 2 * size + 4, 2 * size + 4);
    else if (size < 1.3) context.rect(x - size, y - size, 2 * size, 2 * size);
    else context.arc(x, y, size, 0, 2 * Math.PI);
    context.fillStyle = this.colour(willing ? colour : "ground");
    context.fill();
    if (willing) return;
    this.#pen(colour, Math.min(2, size / 2));
    context.stroke();
  }

  /** @param {Place} at @param {number} radius @param {string} colour @param {number} width @param {number[]} [dash] */
  ring({ x, y }, radius, colour, width, dash) {
    this.#pen(colour, width, dash);
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.stroke();
  }

  /** @param {Place} at @param {number} size @param {string} colour @param {number} width */
  cross({ x, y }, size, colour, width) {
    /** @type {Segment[]} */
    const strokes = [
      [x - size, y - size, x + size, y + size],
      [x - size, y + size, x + size, y - size],
    ];
    this.lines(strokes, "ground", width + 3);
    this.lines(strokes, colour, width);
  }

  /** A warning sign. @param {Place} at @param {number} size */
  triangle({ x, y }, size) {
    const { context } = this;
    this.#pen("fair", 2);
    context.beginPath();
    context.moveTo(x, y - size * 1.2);
    context.lineTo(x + size, y + size * 0.6);
    context.lineTo(x - size, y + size * 0.6);
    context.closePath();
    context.stroke();
  }

  /** An arrowhead, this share of the way along. @param {Segment} segment @param {string} colour */
  arrow([x0, y0, x1, y1], colour, share = 0.62) {
    const { context } = this;
    context.save();
    context.translate(x0 + (x1 - x0) * share, y0 + (y1 - y0) * share);
    context.rotate(Math.atan2(y1 - y0, x1 - x0));
    context.fillStyle = this.colour(colour);
    context.fill(new Path2D("M7 0L-5 6L-5 -6z"));
    context.restore();
  }

  /** Returns the width of `text` in the font that it sets. @param {string} text */
  measure(text, bold = false) {
    this.context.font = `${bold ? "bold " : ""}12px system-ui, sans-serif`;
    return this.context.measureText(text).width;
  }

  /** In the font of the last `measure`, from its left end. @param {string} text @param {Place} at */
  text(text, { x, y }) {
    const { context } = this;
    this.#pen("ground", 3.5);
    context.lineJoin = "round";
    context.strokeText(text, x, y);
    context.fillStyle = this.colour("ink");
    context.fillText(text, x, y);
  }

  /** @param {string} text @param {Place} at @param {string} colour */
  badge(text, { x, y }, colour) {
    const width = this.measure(text, true);
    this.context.fillStyle = this.colour(colour);
    this.context.fillRect(x - width / 2 - 4, y - 8, width + 8, 16);
    this.context.fillStyle = this.colour("paper");
    this.context.fillText(text, x - width / 2, y + 1);
  }
}
