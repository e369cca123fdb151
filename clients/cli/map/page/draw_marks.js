// Draws what the user has asked about, and as many names as fit.
import { sizeOf } from "./draw_mesh.js";
import { printable } from "./format.js";
import { middleOf } from "./painter.js";
import { keyOf } from "./view.js";

/** @typedef {import("./mesh.js").Bridge} Bridge */
/** @typedef {import("./painter.js").Place} Place */
/** @typedef {{hops: Hop[], name: string, style: number, faint?: boolean}} MarkedPath */
/**
 * Each list has bridges' ids, or links.
 * @typedef {object} Marks
 * @property {MarkedPath[]} paths
 * @property {(string | Hop)[]} selected
 * @property {(string | Hop)[]} failed
 * @property {(string | Hop)[]} weak
 * @property {string[]} cutOff
 * @property {string[]} backbone
 * @property {Hop[]} relays From a bridge to one that it chose.
 */

export const PATH_STYLES = 6;
const PATH_DASHES = [[], [20, 6], [10, 4], [4, 4], [14, 3, 3, 3], [2, 6]];
const LANE_WIDTH = 5;

/** Which parts of the frame hold text. */
class Occupancy {
  /** @type {Set<number>} */
  #cells = new Set();

  /** @param {Place} at */
  block({ x, y }) {
    this.#cells.add(Math.floor(y / 8) * 4096 + Math.floor(x / 8));
  }

  /** Takes the room for a line of text, if it is free. @param {Place} left @param {number} width */
  take({ x, y }, width) {
    const cells = [];
    for (let column = Math.floor(x / 8); column <= (x + width) / 8; column++) {
      for (let line = Math.floor((y - 7) / 8); line <= (y + 6) / 8; line++) cells.push(line * 4096 + column);
    }
    if (cells.some((cell) => this.#cells.has(cell))) return false;
    for (const cell of cells) this.#cells.add(cell);
    return true;
  }
}

/** @param {string} name */
function shortened(name) {
  const characters = [...printable(name)];
  return characters.length > 28 ? `${characters.slice(0, 27).join("")}…` : characters.join("");
}

export class MarkPainter {
  #taken = new Occupancy();

  /**
   * @param {import("./painter.js").Painter} painter @param {import("./painter.js").Frame} frame
   * @param {import("./mesh.js").Mesh} mesh @param {number} radius
   */
  constructor(painter, frame, mesh, radius) {
    this.painter = painter;
    this.frame = frame;
    this.mesh = mesh;
    this.radius = radius;
  }

  /** @param {Marks} marks */
  draw(marks) {
    const { painter, radius } = this;
    this.#backbone(marks.backbone);
    painter.context.globalAlpha = 0.35;
    painter.lines(this.#segments(marks.selected), "accent", 12);
    painter.context.globalAlpha = 1;
    this.#relays(marks.relays);
    this.#paths(marks.paths);
    const hops = [...marks.paths.flatMap((path) => (path.faint ? [] : path.hops)), ...marks.relays];
    const onPaths = this.#bridges(hops.flatMap((hop) => [hop.source, hop.target]));
    for (const bridge of onPaths) painter.bridge(this.frame.at(bridge), sizeOf(bridge, radius), bridge);
    for (const bridge of this.#bridges(marks.selected)) {
      painter.bridge(this.frame.at(bridge), Math.max(4, sizeOf(bridge, radius)), bridge);
    }
    for (const at of this.#places(marks.weak)) painter.triangle(at, Math.max(radius, 4) + 6);
    for (const at of this.#places(marks.cutOff)) painter.ring(at, radius + 3, "poor", 2, [3, 2]);
    for (const at of this.#places(marks.failed)) painter.cross(at, 8, "poor", 3.5);
    for (const bridge of this.#bridges(marks.selected)) {
      painter.ring(this.frame.at(bridge), Math.max(4, radius) + 7, "accent", 3);
    }
    const ends = marks.paths.flatMap(({ hops }) => [hops[0]?.source ?? "", hops.at(-1)?.target ?? ""]);
    this.#names(this.#bridges([...marks.selected, ...ends, ...marks.failed, ...marks.weak]), onPaths);
  }

  /** Those in the frame, each once. @param {(string | Hop)[]} things */
  #bridges(things) {
    return [...new Set(things)].flatMap((id) => {
      const bridge = typeof id === "string" && this.mesh.bridges.get(id);
      return bridge && this.frame.holds(this.frame.at(bridge)) ? [bridge] : [];
    });
  }

  /** @param {(string | Hop)[]} things */
  #segments(things) {
    return things.flatMap((hop) => {
      const link = typeof hop !== "string" && this.mesh.linkOf(hop);
      return link ? [this.frame.link(link)] : [];
    });
  }

  /** @param {(string | Hop)[]} things */
  #places(things) {
    return [...this.#bridges(things).map((each) => this.frame.at(each)), ...this.#segments(things).map(middleOf)];
  }

  /** @param {string[]} ids */
  #backbone(ids) {
    if (ids.length === 0) return;
    const members = new Set(ids);
    const links = this.mesh.links.filter(
      (link) => link.state === "up" && members.has(link.source) && members.has(link.target),
    );
    const segments = links.map((link) => this.frame.link(link));
    this.painter.context.globalAlpha = 0.45;
    this.painter.lines(segments, "backbone", this.radius + 1.5);
    this.painter.context.globalAlpha = 1;
    for (const at of this.#places(ids)) this.painter.ring(at, this.radius * 1.5 + 1, "backbone", this.radius / 2);
  }

  /** @param {Hop[]} choices */
  #relays(choices) {
    for (const hop of choices) {
      const [from, to] = [hop.source, hop.target].map((id) => this.mesh.bridges.get(id));
      if (!from || !to) continue;
      const segment = this.frame.segment(from, to);
      this.painter.lines([segment], "ink", 2);
      this.painter.arrow(segment, "ink", 0.75);
    }
  }

  /** Paths that share a link run side by side. @param {MarkedPath[]} paths */
  #paths(paths) {
    const { painter, frame } = this;
    /** @type {Map<string, MarkedPath[]>} */
    const users = new Map();
    for (const path of paths) {
      for (const key of path.hops.map(keyOf)) {
        if (!users.get(key)?.push(path)) users.set(key, [path]);
      }
    }
    const badges = [];
    for (const path of paths) {
      const colour = `path-${path.style % PATH_STYLES}`;
      const legs = path.hops.flatMap((hop) => {
        const link = this.mesh.linkOf(hop);
        const sharers = users.get(keyOf(hop)) ?? [];
        if (!link) return [];
        const lane = (sharers.indexOf(path) - (sharers.length - 1) / 2) * Math.min(1, 6 / sharers.length);
        // Measured from the way of travel, so that paths do not swap sides at each bridge.
        const forward = link.source === hop.source;
        const [x0, y0, x1, y1] = frame.link(link, lane * LANE_WIDTH * (forward ? 1 : -1));
        const segment = frame.clip(forward ? [x0, y0, x1, y1] : [x1, y1, x0, y0]);
        if (!segment) return [];
        const length = Math.hypot(segment[2] - segment[0], segment[3] - segment[1]);
        return [{ segment, length, room: length / sharers.length ** 2 }];
      });
      const segments = legs.map((leg) => leg.segment);
      painter.context.globalAlpha = path.faint ? 0.3 : 1;
      painter.lines(segments, "ground", 5.5);
      painter.lines(segments, colour, 3.5, PATH_DASHES[path.style % PATH_STYLES]);
      for (const leg of legs) if (leg.length > 60) painter.arrow(leg.segment, colour, 0.72);
      if (!path.faint) badges.push({ path, colour, legs: legs.sort((a, b) => b.room - a.room) });
    }
    painter.context.globalAlpha = 1;
    for (const { path, colour, legs } of badges) {
      const name = shortened(path.name);
      const width = painter.measure(name, true) + 8;
      const spots = legs.flatMap(({ segment: [x0, y0, x1, y1] }) =>
        [0.45, 0.25].map((share) => ({ x: x0 + (x1 - x0) * share, y: y0 + (y1 - y0) * share })),
      );
      const spot = spots.find(({ x, y }) => this.#taken.take({ x: x - width / 2, y }, width));
      if (spot) painter.badge(name, spot, colour);
    }
  }

  /** @param {Bridge[]} important @param {Bridge[]} onPaths */
  #names(important, onPaths) {
    const { painter, frame, radius } = this;
    const shown = this.mesh.ranked.filter((bridge) => frame.holds(frame.at(bridge)));
    // In a crowd, names would hide the mesh.
    const crowded = radius < 3.8 && shown.length > 200;
    const others = shown.filter((bridge) => !crowded || sizeOf(bridge, radius) > radius);
    const bold = new Set([...important, ...(crowded && onPaths.length > 20 ? [] : onPaths)]);
    let named = 0;
    for (const bridge of new Set([...bold, ...others.slice(0, 600)])) {
      // The others' names must cover no bridge.
      if (bold.size === named++) for (const each of others) this.#taken.block(frame.at(each));
      const name = shortened(bridge.label || bridge.id);
      const width = painter.measure(name, bold.has(bridge));
      const { x, y } = frame.at(bridge);
      const gap = sizeOf(bridge, radius) + 9;
      const spot = [
        { x: x + gap - 1, y },
        { x: x - gap - width + 1, y },
        { x: x - width / 2, y: y + gap + 3 },
      ].find((left) => !frame.straddles(left.x, left.x + width) && this.#taken.take(left, width));
      if (spot) painter.text(name, spot);
    }
  }
}
