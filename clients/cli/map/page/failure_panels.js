// What-ifs, and the weak points that are worth one.
import { button, h, hint, problem, row, table } from "./dom.js";
import { count } from "./format.js";
import { bridgeList, failButton, nameButton } from "./names.js";

/** @typedef {import("./main.js").Page} Page */

/** @param {Page} page @returns {(string | Hop)[]} */
export const failuresOf = ({ view }) => [...view.all("fail-bridge"), ...view.links("fail-link")];

/** @param {WeakPoint} point */
export const subjectOf = (point) => (point.kind === "bridge" ? point.bridge : point);

/** @param {Page} page */
function verdict(page) {
  // An old address may name what has left since.
  if (!failuresOf(page).some((what) => page.mesh.has(what))) return "nothing that fails is in the mesh";
  const cutOff = page.answers.whatIf.value?.cut_off;
  if (!cutOff) return "working it out…";
  return cutOff.length > 0 ? `${count(cutOff.length, "bridge")} cut off` : "nobody is cut off";
}

/** Over the map, so that nobody takes a what-if for the mesh. @param {Page} page */
export function whatIfBanner(page) {
  const failures = page.view.failureCount;
  if (failures === 0) return [];
  return [
    h("b", {}, "What if: "),
    `${count(failures, "failure")}, ${verdict(page)} `,
    button("End", page.view.endWhatIf),
  ];
}

/** @param {Page} page */
export function whatIfPanel(page) {
  const failures = failuresOf(page);
  if (failures.length === 0) return [hint("Select a bridge or link and fail it. The mesh itself is never changed.")];
  const { value, error } = page.answers.whatIf;
  const items = failures.map((what) =>
    h(
      "li",
      { class: "row" },
      nameButton(page, what),
      !page.mesh.has(what) && "not in the mesh",
      failButton(page, what),
    ),
  );
  const text = verdict(page);
  return [
    h("ul", {}, items),
    error ? problem(error) : h("h3", { role: "status" }, text.charAt(0).toUpperCase() + text.slice(1)),
    value && value.cut_off.length > 0 && bridgeList(page, value.cut_off),
  ];
}

/** @param {Page} page */
export function weakPointsPanel(page) {
  const { value, error } = page.answers.weakPoints;
  if (!value) return [error ? problem(error) : hint("Searching…")];
  if (value.count === 0) return [hint("No single bridge or link would cut another off.")];
  const rows = value.weak_points.map((point) =>
    row(nameButton(page, subjectOf(point)), [point.cut_off, failButton(page, subjectOf(point))]),
  );
  return [
    h("div", { class: "scroll" }, table(["Loss of", "Cuts off", ""], rows)),
    value.count > rows.length && hint(`These are the first ${rows.length} of ${value.count}.`),
  ];
}
