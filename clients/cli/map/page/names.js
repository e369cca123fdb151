// Bridges and links in the panels, as buttons that go to them.
import { button, h } from "./dom.js";
import { keyOf } from "./view.js";

/** @typedef {import("./main.js").Page} Page */

const MOST_LISTED = 200;

/** @param {Page} page @param {string} id */
export const bridgeButton = (page, id) =>
  button(page.mesh.nameOf(id), () => page.goTo({ bridge: id }), {
    class: "name",
    dir: "auto",
    "data-key": `bridge ${id}`,
  });

/** @param {Page} page @param {Hop} link */
export function linkName({ mesh }, { source, target, network }) {
  return `${mesh.nameOf(source)} – ${mesh.nameOf(target)}${network && ` on ${network}`}`;
}

/** @param {Page} page @param {string | Hop} what A bridge's id, or a link. */
export function nameButton(page, what) {
  if (typeof what === "string") return bridgeButton(page, what);
  return button(linkName(page, what), () => page.goTo({ link: what }), { class: "name", "data-key": keyOf(what) });
}

/** @param {Page} page @param {string[]} ids */
export function bridgeList(page, ids) {
  const listed = ids.slice(0, MOST_LISTED).flatMap((id, i) => [i > 0 && ", ", bridgeButton(page, id)]);
  const more = ids.length > MOST_LISTED && ` and ${ids.length - MOST_LISTED} more`;
  return h("div", { class: "scroll" }, listed, more, ids.length === 0 && "none");
}

/** @param {Page} page @param {string | Hop} what */
export function failButton(page, what, selected = false) {
  const text = selected ? "What if it fails?" : "Fail";
  const name = typeof what === "string" ? page.mesh.nameOf(what) : linkName(page, what);
  const label = page.view.hasFailed(what) ? "Restore" : text;
  const toggle = () => (selected ? page.toggleSelectedFailure(what) : page.view.toggleFailure(what));
  return button(label, toggle, {
    "aria-label": `${label}: ${name}`,
    "data-key": `fail ${typeof what === "string" ? what : keyOf(what)}`,
  });
}
