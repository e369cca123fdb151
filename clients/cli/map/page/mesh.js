// The bridges and links on show. What agents lose leaves the mesh, but stays here for a while as
// down, or a failure would leave no trace.

/**
 * Places are in pixels at zoom 0. It is drawn at `x` and `y`, on its way to `goal`.
 * @typedef {{x: number, y: number, goal: L.Point, movedAt: number}} Placing
 * @typedef {BridgeEntry & Placing & {gateway: boolean, degree: number, edges: Link[], lostAt?: number}} Bridge
 */
/**
 * `lane` sets parallel links apart.
 * @typedef {{state: LinkState, lossOut: number, lossIn: number, bps: number}} Figures
 * @typedef {Hop & Figures & {a: Bridge, b: Bridge, lane: number, lostAt?: number}} Link
 */

export const DEFAULT_ROUTES = ["0.0.0.0/0", "::/0"];
const LOST_SHOWN_MS = 15 * 60_000;
/** Bridges that move lose links all the time. */
const LOST_IN_MOTION_SHOWN_MS = 2000;

export class Mesh {
  /** @type {Map<string, Bridge>} */
  bridges = new Map();
  /** @type {Link[]} */
  links = [];
  /** Gateways first, and then those with the most working links. @type {Bridge[]} */
  ranked = [];
  counts = { bridges: 0, gone: 0, up: 0, held: 0, down: 0 };
  /** Whether some bridge is not yet at its goal. */
  moving = false;
  /** Whether the last change gave most bridges new places, other than by their own coordinates. */
  laidOutAgain = false;

  /** When the next lost bridge or link is forgotten. */
  #expiry = Infinity;

  /** Returns whether anything changed. @param {Answers["mesh"]} changes */
  apply({ whole, bridges, removed }) {
    const now = Date.now();
    if (!whole && bridges.length + removed.length === 0 && now < this.#expiry) return false;
    const before = this.bridges;
    if (whole) this.bridges = new Map();
    for (const bridge of removed.flatMap((id) => before.get(id) ?? [])) {
      Object.assign(bridge, { links: [], prefixes: [], lostAt: now });
    }
    let displaced = 0;
    for (const entry of bridges) {
      const goal = L.CRS.EPSG3857.latLngToPoint(L.latLng(entry.latitude, entry.longitude), 0);
      const old = before.get(entry.id);
      const { x, y, movedAt } = old ?? { ...goal, movedAt: 0 };
      const moved = old !== undefined && !old.goal.equals(goal);
      if (moved && !old.located) displaced += 1;
      this.moving ||= moved;
      const gateway = entry.prefixes.some((prefix) => DEFAULT_ROUTES.includes(prefix));
      this.bridges.set(entry.id, {
        ...entry,
        x,
        y,
        goal,
        movedAt: moved ? now : movedAt,
        gateway,
        degree: 0,
        edges: [],
      });
    }
    this.laidOutAgain = displaced > this.counts.bridges / 2;
    this.#expiry = Infinity;
    for (const { id, lostAt } of this.bridges.values()) {
      if (lostAt && !this.#isShownUntil(lostAt + LOST_SHOWN_MS, now)) this.bridges.delete(id);
    }
    const earlier = whole ? [] : this.links;
    this.#joinLinks();
    this.#keepLostLinks(earlier, now);
    this.ranked = [...this.bridges.values()].sort(
      (a, b) => Number(b.gateway) - Number(a.gateway) || b.degree - a.degree,
    );
    return true;
  }

  /** @param {number} end @param {number} now */
  #isShownUntil(end, now) {
    if (now < end) this.#expiry = Math.min(this.#expiry, end);
    return now < end;
  }

  /** @param {Link} link */
  #add(link) {
    this.links.push(link);
    this.counts[link.state] += 1;
    for (const end of [link.a, link.b]) {
      end.edges.push(link);
      if (link.state !== "down") end.degree += 1;
    }
  }

  #joinLinks() {
    this.links = [];
    this.counts = { bridges: 0, gone: 0, up: 0, held: 0, down: 0 };
    for (const bridge of this.bridges.values()) {
      bridge.degree = 0;
      bridge.edges = [];
      this.counts[bridge.lostAt ? "gone" : "bridges"] += 1;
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
        this.#add({ source: a.id, target, network, a, b, state, lossOut, lossIn, bps, lane: parallel.length / 2 });
      }
    }
  }

  /** @param {Link[]} earlier @param {number} now */
  #keepLostLinks(earlier, now) {
    for (const link of earlier) {
      const [a, b] = [this.bridges.get(link.source), this.bridges.get(link.target)];
      if (!a || !b || this.linkOf(link)) continue;
      const lostAt = link.lostAt ?? now;
      const inMotion = Math.max(a.movedAt, b.movedAt) > lostAt - LOST_IN_MOTION_SHOWN_MS;
      if (this.#isShownUntil(lostAt + (inMotion ? LOST_IN_MOTION_SHOWN_MS : LOST_SHOWN_MS), now))
        this.#add({ ...link, a, b, state: "down", lostAt });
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

  /** Whether the service has it, working or not. @param {string | Hop} what A bridge's id, or a link. */
  has(what) {
    const found = typeof what === "string" ? this.bridges.get(what) : this.linkOf(what);
    return found !== undefined && !found.lostAt;
  }

  /** @param {Hop} hop */
  linkOf(hop) {
    const [near, far] = [hop.source, hop.target].map((id) => this.bridges.get(id));
    if (!near || !far) return undefined;
    const [{ edges }, other] = near.edges.length < far.edges.length ? [near, far] : [far, near];
    return edges.find(({ a, b, network }) => network === hop.network && (a === other || b === other));
  }
}
