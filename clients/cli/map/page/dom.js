// Builds the panels. Strings only ever become text nodes, so no name can be markup.
import { printable } from "./format.js";

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | undefined | (() => void)>} Attributes */

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {(Child | Child[])[]} children */
function nodesOf(children) {
  return children
    .flat()
    .filter((child) => child === 0 || child)
    .map((child) => (child instanceof Node ? child : new Text(printable(String(child)))));
}

/**
 * A function among the attributes handles clicks.
 * @param {string} tag @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.onclick = value;
    else if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...nodesOf(children));
  return element;
}

/** @param {string} text @param {() => void} onclick @param {Attributes} attributes */
export const button = (text, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, text);

/** @param {(Child | Child[])[]} children */
export const hint = (...children) => h("p", { class: "hint" }, ...children);

/** @param {string} message */
export const problem = (message) => h("p", { class: "problem" }, message);

/** @param {string[]} headings @param {(Child | Child[])[]} rows */
export function table(headings, ...rows) {
  const cells = headings.map((heading) => h("th", { scope: "col" }, heading));
  return h("table", {}, h("thead", {}, h("tr", {}, cells)), h("tbody", {}, ...rows));
}

/** @param {Child | Child[]} heading @param {Child[]} cells @param {Attributes} attributes */
export function row(heading, cells, attributes = {}) {
  const data = cells.map((cell) => h("td", {}, cell));
  return h("tr", attributes, h("th", { scope: "row" }, heading), data);
}

/** @param {Element} old @param {Element} fresh */
function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

/**
 * Gives `parent` these children. It changes what is there in place, so that a live update
 * disturbs no focus, scrolling or click.
 * @param {Element} parent @param {(Child | Child[])[]} children
 */
export function patch(parent, ...children) {
  const nodes = nodesOf(children);
  for (const [i, fresh] of nodes.entries()) {
    const old = parent.childNodes[i];
    if (!old) {
      parent.append(fresh);
    } else if (old.nodeName !== fresh.nodeName) {
      old.replaceWith(fresh);
    } else if (old instanceof HTMLElement && fresh instanceof HTMLElement) {
      copyAttributes(old, fresh);
      old.onclick = fresh.onclick;
      patch(old, ...fresh.childNodes);
    } else if (old.nodeValue !== fresh.nodeValue) {
      old.nodeValue = fresh.nodeValue;
    }
  }
  while (parent.childNodes.length > nodes.length) parent.lastChild?.remove();
}

/** @param {Element} control */
const identityOf = (control) => control.getAttribute("data-key") ?? control.textContent;

/**
 * As `patch`, for a panel whose rows may change places: the focus stays with its button's subject.
 * @param {HTMLElement} panel @param {(Child | Child[])[]} children
 */
export function patchPanel(panel, ...children) {
  const focused = panel.querySelector("button:focus");
  const identity = focused && identityOf(focused);
  patch(panel, ...children);
  if (!focused || (focused.isConnected && identityOf(focused) === identity)) return;
  const same = [...panel.querySelectorAll("button")].find((each) => identityOf(each) === identity);
  (same ?? panel).focus({ preventScroll: true });
}
