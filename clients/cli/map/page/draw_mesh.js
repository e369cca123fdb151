// Draws every bridge and link. This is the slow part of a picture, so it has a canvas to itself.
import { LINK_STYLES, middleOf, styleOf } from "./painter.js";

/** @typedef {import("./painter.js").Segment} Segment */

/**
 * A bridge's radius, which shrinks as more of them crowd the frame.
 * @param {import("./mesh.js").Mesh} mesh @param {import("./painter.js").Frame} frame
 */
export function radiusIn(mesh, frame) {
  const shown = mesh.ranked.filter((bridge) => frame.holds(frame.at(bridge)));
  const lengths = shown
    .filter((_, i) => i % Math.ceil(shown.length / 200) === 0)
    .flatMap(({ edges }) => edges.slice(0, 1).map(({ a, b }) => Math.hypot(a.x - b.x, a.y - b.y) * frame.scale))
    .sort((a, b) => a - b);
  const byRoom = Math.sqrt((frame.size.x * frame.size.y) / (shown.length + 1)) / 13;
  const byLinks = Math.max(2.5, (lengths[lengths.length >> 1] ?? Infinity) / 6);
  return Math.max(1, Math.min(6.5, byRoom, byLinks));
}

/** A few widths only, so that few changes of pen are needed. @param {number} bps */
const widthOf = (bps) => 1 + [2e7, 1e8, 1e9].filter((step) => bps >= step).length * 0.45;

/**
 * @param {import("./painter.js").Painter} painter @param {import("./painter.js").Frame} frame
 * @param {import("./mesh.js").Mesh} mesh @param {number} radius
 */
export function drawMesh(painter, frame, mesh, radius) {
  /** By style, and then by width. @type {Map<string, Map<number, Segment[]>>} */
  const groups = new Map(Object.keys(LINK_STYLES).map((style) => [style, new Map()]));
  /** @param {string} style @param {number} width @param {Segment} whole */
  const add = (style, width, whole) => {
    const segment = frame.clip(whole);
    const byWidth = groups.get(style);
    if (!segment || !byWidth) return;
    if (!byWidth.get(width)?.push(segment)) byWidth.set(width, [segment]);
  };
  const crosses = [];
  for (const link of mesh.links) {
    const segment = frame.link(link);
    const [x0, y0, x1, y1] = segment;
    const { x, y } = middleOf(segment);
    const out = styleOf(link.state, link.lossOut);
    const back = styleOf(link.state, link.lossIn);
    const width = radius < 2 ? 1 : widthOf(link.bps);
    if (out === back) {
      add(out, width, segment);
    } else {
      add(out, width, [x0, y0, x, y]);
      add(back, width, [x1, y1, x, y]);
    }
    if (link.state === "down" && radius > 4 && frame.holds({ x, y })) crosses.push({ x, y });
  }
  const thickness = Math.min(1.5, Math.max(0.5, radius / 4));
  for (const [style, { dash }] of Object.entries(LINK_STYLES)) {
    for (const [width, segments] of groups.get(style) ?? []) painter.lines(segments, style, width * thickness, dash);
  }
  for (const at of crosses) painter.cross(at, 4, "faint", 1.5);
  for (const bridge of mesh.ranked.toReversed()) {
    const at = frame.at(bridge);
    if (frame.holds(at)) painter.bridge(at, sizeOf(bridge, radius), bridge);
  }
}

/** Hubs and gateways stand out of a crowd. @param {import("./mesh.js").Bridge} bridge @param {number} radius */
export const sizeOf = (bridge, radius) => (bridge.gateway || bridge.degree > 40 ? Math.max(radius, 5) : radius);
