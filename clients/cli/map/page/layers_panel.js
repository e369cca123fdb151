// What the layers add to the map, in words, and the legend.
import { h, hint, problem, row, table } from "./dom.js";
import { bandwidth, count } from "./format.js";
import { bridgeButton, bridgeList } from "./names.js";
import { LINK_STYLES, Painter } from "./painter.js";

/** @typedef {import("./main.js").Page} Page */

const MOST_FLOWS = 200;

/** @param {Page} page */
export const flowsOf = (page) => page.answers.flows.value?.flows.slice(0, MOST_FLOWS) ?? [];

/** @param {Page} page */
export function relaySetOf({ view, answers }) {
  return answers.relays.value?.sets.find((set) => set.algorithm === view.get("relays"));
}

/** @param {Page} page */
function flowTable(page) {
  const all = page.answers.flows.value?.flows;
  if (!all?.length) return [all && hint("The mesh has no flows.")];
  const rows = flowsOf(page).map((flow) => {
    const broken = flow.hops.some((hop) => [hop, hop.source, hop.target].some((each) => page.view.hasFailed(each)));
    const ends = [h("b", {}, flow.id), " ", bridgeButton(page, flow.source), " → ", bridgeButton(page, flow.target)];
    return row(ends, [bandwidth(flow.rate_bps), broken ? "loses its path" : flow.condition]);
  });
  return [
    h("div", { class: "scroll" }, table(["Flow", "Rate", "State"], rows)),
    all.length > rows.length && hint(`These are the first ${rows.length} of ${all.length}.`),
  ];
}

/** @param {Page} page */
export function layersPanel(page) {
  const { view, answers } = page;
  const set = relaySetOf(page);
  const backbone = answers.backbone.value?.bridges;
  const error = answers.flows.error || answers.backbone.error || (view.get("relays") && answers.relays.error);
  return [
    error && problem(error),
    view.shows("classes") && !(view.get("from") && view.get("to")) && hint("Classes need both ends of a route."),
    view.get("relays") && !view.get("bridge") && hint("Select a bridge to see its relays."),
    set && h("div", {}, h("h3", {}, "It chose"), bridgeList(page, set.relays)),
    set && h("div", {}, h("h3", {}, "It was chosen by"), bridgeList(page, set.selectors)),
    backbone && h("p", {}, `The backbone has ${count(backbone.length, "bridge")}.`),
    ...flowTable(page),
  ];
}

/** Drawn by the code that draws the map. */
export function legend() {
  const at = { x: 22, y: 10 };
  const plain = { gateway: false, willing: true, degree: 1 };
  /** @type {[string, (painter: Painter) => void][]} */
  const entries = [
    ["Bridge", (painter) => painter.bridge(at, 5, plain)],
    ["Gateway", (painter) => painter.bridge(at, 4, { ...plain, gateway: true })],
    ["Drained or unwilling", (painter) => painter.bridge(at, 5, { ...plain, willing: false })],
    ["No working link", (painter) => painter.bridge(at, 5, { ...plain, degree: 0 })],
    ["Backbone", (painter) => painter.ring(at, 7, "backbone", 3)],
    ["Worst weak points", (painter) => painter.triangle({ x: 22, y: 12 }, 8)],
    ["Failed in a what-if", (painter) => painter.cross(at, 6, "poor", 3)],
    ["Cut off by it", (painter) => painter.ring(at, 7, "poor", 2, [3, 2])],
  ];
  for (const [style, { dash, legend: text }] of Object.entries(LINK_STYLES)) {
    entries.push([text, (painter) => painter.lines([[2, 10, 42, 10]], style, 2.5, dash)]);
  }
  return entries.map(([text, draw]) => {
    const canvas = document.createElement("canvas");
    draw(new Painter(canvas, { x: 44, y: 20 }));
    return h("li", {}, canvas, text);
  });
}
