// The map itself. Leaflet pans, zooms and shows tiles, and two canvases hold the picture.
import { MarkPainter } from "./draw_marks.js";
import { drawMesh, radiusIn } from "./draw_mesh.js";
import { Frame, Painter } from "./painter.js";

/** @typedef {import("./painter.js").Place} Place */
/** @typedef {{bridge?: string, link?: import("./mesh.js").Link}} Hit */

/** What is drawn beyond each edge, as a share of the window, for a drag to uncover. */
const MARGIN = 0.15;
const GLIDE_MS = 1100;
/** A picture that takes longer is not animated. */
const QUICK_MS = 40;

/** @param {Place} point @param {import("./painter.js").Segment} segment */
function distanceTo({ x, y }, [x0, y0, x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x0 + dx * along - x, y0 + dy * along - y);
}

export class Chart {
  #mesh;
  #base = document.createElement("canvas");
  #overlay = document.createElement("canvas");
  /** @type {import("./draw_marks.js").Marks | null} */
  #marks = null;
  #frame = new Frame(1, { x: 0, y: 0 }, { x: 0, y: 0 });
  #radius = 1;
  #stale = { base: false, overlay: false };
  #scheduled = false;
  #zooming = false;
  /** When the base was last drawn, and how long that took. */
  #drawn = { at: 0, ms: 0 };
  #glideEnd = 0;
  #still = matchMedia("(prefers-reduced-motion: reduce)");

  /** @param {HTMLElement} element @param {import("./mesh.js").Mesh} mesh */
  constructor(element, mesh) {
    this.#mesh = mesh;
    this.map = L.map(element, { attributionControl: false, zoomSnap: 0.1, minZoom: 1, maxZoom: 22 });
    this.map.setView([0, 0], 15);
    for (const canvas of [this.#base, this.#overlay]) {
      canvas.className = "leaflet-zoom-animated";
      this.map.getPanes().overlayPane.append(canvas);
    }
    this.map.on({
      zoomanim: ({ center, zoom }) => {
        this.#zooming = true;
        this.#place(center, zoom);
      },
      zoom: () => this.#place(),
      move: () => this.#drawn.ms < QUICK_MS / 2 && this.#redraw(),
      moveend: () => {
        this.#zooming = false;
        this.#drawn.at = 0;
        this.#redraw();
      },
    });
    new ResizeObserver(() => this.map.invalidateSize({ pan: false })).observe(element);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  meshChanged() {
    if (this.#mesh.moving) this.#glideEnd = performance.now() + GLIDE_MS;
    this.#redraw();
  }

  /** @param {import("./draw_marks.js").Marks} marks */
  mark(marks) {
    if (JSON.stringify(marks) === JSON.stringify(this.#marks)) return;
    this.#marks = marks;
    this.#base.classList.toggle("muted", marks.paths.length + marks.relays.length > 0);
    this.#stale.overlay = true;
    this.#schedule();
  }

  #redraw() {
    this.#stale = { base: true, overlay: true };
    this.#schedule();
  }

  #schedule() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      // A large mesh leaves half the time for the user.
      const resting = this.#stale.base && performance.now() < this.#drawn.at + 2 * this.#drawn.ms;
      if (this.#zooming || resting) this.#schedule();
      else this.#draw();
    });
  }

  #draw() {
    const { base, overlay } = this.#stale;
    this.#stale = { base: false, overlay: false };
    if (base) this.#drawBase();
    if (overlay && this.#marks) {
      const painter = new Painter(this.#overlay, this.#frame.size);
      new MarkPainter(painter, this.#frame, this.#mesh, this.#radius).draw(this.#marks);
    }
    if (this.#mesh.moving) this.#redraw();
  }

  #drawBase() {
    const start = performance.now();
    if (this.#mesh.moving) {
      const step = Math.min(start - this.#drawn.at, 2 * QUICK_MS);
      const animate = this.#drawn.ms < QUICK_MS && !this.#still.matches && start < this.#glideEnd;
      this.#mesh.glide(animate ? step / (this.#glideEnd - start + step) : 1);
    }
    const margin = this.map.getSize().multiplyBy(MARGIN).round();
    const corner = this.map.getPixelBounds().getTopLeft().subtract(margin);
    const size = this.map.getSize().add(margin).add(margin);
    this.#frame = new Frame(2 ** this.map.getZoom(), corner, size, margin.x);
    this.#radius = radiusIn(this.#mesh, this.#frame);
    const painter = new Painter(this.#base, size, this.#radius < 2 ? 1 : undefined);
    drawMesh(painter, this.#frame, this.#mesh, this.#radius);
    for (const { style } of [this.#base, this.#overlay]) {
      style.width = `${size.x}px`;
      style.height = `${size.y}px`;
    }
    this.#place();
    this.#drawn = { at: start, ms: performance.now() - start };
  }

  /** Puts the picture, as it was drawn, where it belongs in this view. */
  #place(centre = this.map.getCenter(), zoom = this.map.getZoom()) {
    const scale = 2 ** zoom / this.#frame.scale;
    const origin = this.map
      .project(centre, zoom)
      .subtract(this.map.getSize().divideBy(2))
      .subtract(this.map.containerPointToLayerPoint([0, 0]));
    const offset = L.point(this.#frame.corner).multiplyBy(scale).subtract(origin).round();
    for (const canvas of [this.#base, this.#overlay]) L.DomUtil.setTransform(canvas, offset, scale);
  }

  get #window() {
    return new Frame(2 ** this.map.getZoom(), this.map.getPixelBounds().getTopLeft(), this.map.getSize());
  }

  /** The nearest bridge within reach, or else the nearest link. @param {Place} point @returns {Hit} */
  hit(point, reach = 10) {
    const frame = this.#window;
    /** @type {Hit} */
    let best = {};
    let least = reach;
    for (const bridge of this.#mesh.ranked) {
      const { x, y } = frame.at(bridge);
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least) [best, least] = [{ bridge: bridge.id }, distance];
    }
    for (const link of best.bridge === undefined ? this.#mesh.links : []) {
      const distance = distanceTo(point, frame.link(link));
      if (distance < least) [best, least] = [{ link }, distance];
    }
    return best;
  }

  /** "LATITUDE,LONGITUDE,ZOOM". */
  get camera() {
    const { lat, lng } = this.map.getCenter();
    return `${lat.toFixed(6)},${lng.toFixed(6)},${Number(this.map.getZoom().toFixed(2))}`;
  }

  /** Returns whether `text` is a camera. @param {string} text */
  restore(text) {
    const [latitude = NaN, longitude = NaN, zoom = NaN] = text.split(",").map(Number);
    if (![latitude, longitude, zoom].every(Number.isFinite)) return false;
    if (text !== this.camera) this.map.setView([latitude, longitude], zoom, { animate: false });
    return true;
  }

  /** @param {L.Point[]} places At zoom 0. @param {L.FitBoundsOptions} options */
  #fit(places, options) {
    const box = L.bounds(places);
    const corners = [box.getTopLeft(), box.getBottomRight()].map((each) => this.map.unproject(each, 0));
    const padding = L.point(Math.min(80, this.map.getSize().x / 7), 30);
    this.map.fitBounds(L.latLngBounds(corners), { padding, maxZoom: 19, ...options });
  }

  /** All but the strays: a node whose owner mistyped its place would shrink the rest to a dot. */
  showAll(animate = !this.#still.matches) {
    const places = this.#mesh.ranked.flatMap((bridge) => (bridge.lostAt ? [] : bridge.goal));
    if (places.length === 0) return;
    /** @param {number[]} values @param {number} share */
    const quantile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)] ?? 0;
    const xs = places.map(({ x }) => x);
    const ys = places.map(({ y }) => y);
    const middle = L.point(quantile(xs, 0.5), quantile(ys, 0.5));
    const distances = places.map((each) => each.distanceTo(middle));
    const far = 4 * quantile(distances, 0.9) || Infinity;
    this.#fit(
      places.filter((each) => each.distanceTo(middle) <= far),
      { animate },
    );
  }

  /** Brings these bridges into view, and near enough to tell apart. @param {string[]} ids */
  reveal(ids) {
    const places = ids.flatMap((id) => this.#mesh.bridges.get(id)?.goal ?? []);
    const frame = this.#window;
    const crowded = this.#radius < 5;
    if (places.length === 0 || (!crowded && places.every((each) => frame.holds(frame.at(each))))) return;
    const maxZoom = this.map.getZoom() + (crowded ? Math.log2(7 / this.#radius) + 0.5 : 0);
    this.#fit(places, { maxZoom, animate: !this.#still.matches });
  }
}
