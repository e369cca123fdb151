// Routes side by side: the best for each objective, or the one that each class takes.
import { button, h, hint, problem, row, table } from "./dom.js";
import { PATH_STYLES } from "./draw_marks.js";
import * as format from "./format.js";
import { bridgeButton } from "./names.js";
import { BOUNDS, keyOf } from "./view.js";

/** @typedef {import("./main.js").Page} Page */

/** @param {Route} route */
const pathKey = (route) => JSON.stringify(route.hops);

/** @param {Page} page */
export const routeAnswer = ({ view, answers }) => (view.shows("classes") ? answers.classes : answers.routes);

/** One for each distinct path. It has the style of its first row, whatever the others take. @param {Page} page */
export function routePaths(page) {
  const rows = routeAnswer(page).value?.rows ?? [];
  const chosen = rows.find((each) => each.name === page.view.get("row"));
  /** @type {Map<string, import("./draw_marks.js").MarkedPath>} */
  const paths = new Map();
  for (const [style, { route }] of rows.entries()) {
    const key = pathKey(route);
    if (route.hops.length === 0 || paths.has(key)) continue;
    const faint = chosen !== undefined && pathKey(chosen.route) !== key;
    paths.set(key, { hops: route.hops, name: String.fromCharCode(65 + paths.size), style, faint });
  }
  return paths;
}

/** @param {Route} route */
function figuresOf({ hops, bandwidth_bps, delay_us, cost, loss }) {
  if (bandwidth_bps === null || delay_us === null || cost === null || loss === null) return null;
  if (hops.length === 0) return ["0", "–", "–", "–", "–"];
  const totals = [format.bandwidth(bandwidth_bps), format.delay(delay_us), format.cost(cost), format.loss(loss)];
  return [String(hops.length), ...totals];
}

/** What a what-if has changed, and why there is no route. @param {RouteRow} entry @param {string} said */
function remarkOn({ route, before }, said) {
  const was = before && pathKey(before) !== pathKey(route) && figuresOf(before);
  return [
    was && `Was ${format.count(before.hops.length, "hop")}, ${was[1]}, ${was[2]}, cost ${was[3]}.`,
    route.explanation &&
      route.explanation !== said &&
      `${format.sentence(route.explanation[0] ?? "")}${route.explanation.slice(1)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** @param {Page} page @param {RouteRow[]} entries */
function routeTable(page, entries) {
  const { view } = page;
  const classes = view.shows("classes");
  const paths = routePaths(page);
  const rows = entries.flatMap((entry, i) => {
    const { name, route } = entry;
    const path = paths.get(pathKey(route));
    const chosen = view.get("row") === name;
    const heading = [
      h("span", { class: `letter ${path ? `path-${path.style % PATH_STYLES}` : ""}` }, path?.name ?? "–"),
      button(classes ? name : format.sentence(name), () => view.set({ row: chosen ? "" : name }), {
        class: "name",
        "data-key": `row ${name}`,
        "aria-pressed": String(chosen),
      }),
    ];
    const figures = figuresOf(route);
    const line = row(heading, figures ?? [], { class: chosen ? "chosen" : undefined });
    const none = route.outcome === "undecided" ? "Undecided" : "No route";
    if (!figures) line.append(h("td", { colspan: "5", class: "wide problem" }, none));
    const remark = remarkOn(entry, entries[i - 1]?.route.explanation ?? "");
    return [line, remark && h("tr", { class: "remark" }, h("td", { colspan: "6", class: "wide" }, remark))];
  });
  return table([classes ? "Class" : "Objective", "Hops", "Bandwidth", "Delay", "Cost", "Loss"], rows);
}

/** @param {Page} page @param {RouteRow} entry */
function hopList(page, { name, route }) {
  const steps = route.hops.flatMap((hop) => [
    " ",
    button(hop.network ? `–${hop.network}→` : "→", () => page.goTo({ link: hop }), {
      class: "name hint",
      "data-key": keyOf(hop),
    }),
    " ",
    bridgeButton(page, hop.target),
  ]);
  const title = page.view.shows("classes") ? name : format.sentence(name);
  return h("p", { id: "hops" }, h("b", {}, `${title}: `), bridgeButton(page, route.source), steps);
}

/** @param {Page} page */
export function routePanel(page) {
  const { view } = page;
  if (!view.get("from") || !view.get("to")) return [hint("Choose both ends here, or from a bridge on the map.")];
  const classes = view.shows("classes");
  /** @param {string} text @param {boolean} shown */
  const mode = (text, shown) =>
    button(text, () => view.set({ layer: view.layersWith("classes", shown), row: "" }), {
      "aria-pressed": String(classes === shown),
    });
  const { value, error } = routeAnswer(page);
  const rows = value?.rows ?? [];
  const detailed = rows.find((each) => each.name === view.get("row")) ?? rows.find((each) => each.route.hops.length);
  return [
    h(
      "div",
      { class: "actions" },
      mode("Best by objective", false),
      mode("In use by class", true),
      button("Swap", () => view.set({ from: view.get("to"), to: view.get("from") }), {
        disabled: page.mesh.has(view.get("to")) ? undefined : "",
      }),
      button("Clear", () => view.set({ from: "", to: "", row: "" })),
    ),
    error && problem(error),
    !value && !error && hint("Searching…"),
    value?.prefix !== value?.real_prefix &&
      problem(`No bridge is left that announces ${value?.real_prefix}. Its packets would go to ${value?.prefix}:`),
    value && h("div", { class: "wide-scroll" }, routeTable(page, rows)),
    Boolean(detailed?.route.hops.length) && detailed && hopList(page, detailed),
    value?.real_prefix && value.real_prefix !== view.get("to") && hint(`That address is in ${value.real_prefix}.`),
    classes && BOUNDS.some(view.get) && hint("Your bounds do not apply to classes."),
    rows.some((each) => each.route.uses_default_metrics) && hint("Some hop’s bandwidth, delay or cost is a default."),
  ];
}
