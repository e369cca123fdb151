// The bridges and links on show.
import { keyOf } from "./view.js";

/**
 * Places are in pixels at zoom 0. It is drawn at `x` and `y`, on its way to `goal`.
 * @typedef {BridgeEntry & {x: number, y: number, goal: L.Point, gateway: boolean, degree: number, edges: Link[]}} Bridge
 */
/**
 * `lane` sets parallel links apart.
 * @typedef {Hop & {a: Bridge, b: Bridge, state: LinkState, lossOut: number, lossIn: number, bps: number, lane: number}} Link
 */

export const DEFAULT_ROUTES = ["0.0.0.0/0", "::/0"];

export class Mesh {
  /** @type {Map<string, Bridge>} */
  bridges = new Map();
  /** @type {Link[]} */
  links = [];
  /** Gateways first, and then those with the most working links. @type {Bridge[]} */
  ranked = [];
  counts = { up: 0, held: 0, down: 0 };
  /** Whether some bridge is not yet at its goal. */
  moving = false;

  /** Returns whether anything changed. @param {Answers["mesh"]} changes */
  apply({ whole, bridges, removed }) {
    if (!whole && bridges.length + removed.length === 0) return false;
    const before = this.bridges;
    if (whole) this.bridges = new Map();
    for (const id of removed) this.bridges.delete(id);
    for (const entry of bridges) {
      const goal = L.CRS.EPSG3857.latLngToPoint(L.latLng(entry.latitude, entry.longitude), 0);
      const { x, y } = before.get(entry.id) ?? goal;
      this.moving ||= x !== goal.x || y !== goal.y;
      const gateway = entry.prefixes.some((prefix) => DEFAULT_ROUTES.includes(prefix));
      this.bridges.set(entry.id, { ...entry, x, y, goal, gateway, degree: 0, edges: [] });
    }
    this.#joinLinks();
    this.ranked = [...this.bridges.values()].sort(
      (a, b) => Number(b.gateway) - Number(a.gateway) || b.degree - a.degree,
    );
    return true;
  }

  #joinLinks() {
    this.links = [];
    this.counts = { up: 0, held: 0, down: 0 };
    for (const bridge of this.bridges.values()) {
      bridge.degree = 0;
      bridge.edges = [];
    }
    for (const a of this.bridges.values()) {
      // Parallel links come one after another.
      let first = this.links.length;
      for (const [target, network, state, lossOut, lossIn, bps] of a.links) {
        const b = this.bridges.get(target);
        if (!b) continue;
        if (this.links[first]?.b !== b) first = this.links.length;
        const parallel = this.links.slice(first);
        for (const other of parallel) other.lane -= 0.5;
        const lane = parallel.length / 2;
        const link = { source: a.id, target, network, a, b, state, lossOut, lossIn, bps, lane };
        this.links.push(link);
        this.counts[state] += 1;
        for (const end of [a, b]) {
          end.edges.push(link);
          if (state !== "down") end.degree += 1;
        }
      }
    }
  }

  /** Moves every bridge this share of the way that is left. @param {number} share */
  glide(share) {
    for (const bridge of this.bridges.values()) {
      bridge.x = share >= 1 ? bridge.goal.x : bridge.x + (bridge.goal.x - bridge.x) * share;
      bridge.y = share >= 1 ? bridge.goal.y : bridge.y + (bridge.goal.y - bridge.y) * share;
    }
    this.moving = share < 1;
  }

  /** @param {string} id */
  nameOf(id) {
    return this.bridges.get(id)?.label || id;
  }

  /** @param {Hop} hop */
  linkOf(hop) {
    const [near, far] = [hop.source, hop.target].map((id) => this.bridges.get(id));
    if (!near || !far) return undefined;
    const { edges } = near.edges.length < far.edges.length ? near : far;
    const key = keyOf(hop);
    return edges.find((link) => link.network === hop.network && keyOf(link) === key);
  }
}
