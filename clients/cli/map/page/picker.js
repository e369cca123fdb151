// A text field that suggests bridges and prefixes, after the ARIA pattern for a combobox.
import { h, patch } from "./dom.js";
import { DEFAULT_ROUTES } from "./mesh.js";

/** @typedef {{value: string, name: string, detail: string}} Suggestion */

const MOST_SUGGESTIONS = 8;
const ADDRESS = /^(\d+(\.\d+){3}|[\da-f:]*::[\da-f:]*|[\da-f]+(:[\da-f]+){7})$/i;

/** Without case or accents. @param {string} text */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** Lower is better, and Infinity no match. @param {string} typed @param {string[]} names */
function rank(typed, names) {
  const wanted = folded(typed);
  const ranks = names.map((name) => {
    const at = folded(name).indexOf(wanted);
    if (at < 0) return Infinity;
    return name === typed ? -1 : (at === 0 ? 0 : 1000) + name.length;
  });
  return Math.min(...ranks);
}

/**
 * @param {import("./mesh.js").Mesh} mesh @param {string} typed
 * @param {boolean} prefixes Whether a prefix is an answer itself, or only finds its bridge.
 * @returns {Suggestion[]}
 */
export function suggest(mesh, typed, prefixes) {
  /** @type {(Suggestion & {rank: number})[]} */
  const all = [];
  for (const { id, label, prefixes: own } of typed ? mesh.ranked : []) {
    const names = [id, label, ...(prefixes ? [] : own)];
    all.push({ value: id, name: label || id, detail: label && id, rank: id === typed ? -2 : rank(typed, names) });
  }
  for (const prefix of new Set(prefixes ? mesh.ranked.flatMap((bridge) => bridge.prefixes) : [])) {
    const isDefault = DEFAULT_ROUTES.includes(prefix);
    const names = isDefault ? [prefix, "default route", "gateway", "internet"] : [prefix];
    const detail = isDefault ? "default route" : "prefix";
    if (typed || isDefault) all.push({ value: prefix, name: prefix, detail, rank: rank(typed, names) });
  }
  const matches = all.filter((each) => each.rank < Infinity);
  if (ADDRESS.test(typed)) matches.push({ value: typed, name: typed, detail: "address", rank: Number.MAX_VALUE });
  return matches.sort((a, b) => a.rank - b.rank).slice(0, MOST_SUGGESTIONS);
}

/**
 * @param {HTMLInputElement} input
 * @param {(typed: string) => Suggestion[]} suggestionsFor
 * @param {(value: string) => void} onPick Gets a suggestion's value, or else what was typed.
 */
export function makePicker(input, suggestionsFor, onPick) {
  const list = h("div", { id: `${input.id}-options`, role: "listbox", "aria-label": "Suggestions" });
  /** @type {Suggestion[]} */
  let shown = [];
  let active = 0;
  let edited = false;

  /** @param {string} value */
  const pick = (value) => {
    edited = false;
    show(false);
    onPick(value);
  };
  /** @param {boolean} open */
  const show = (open) => {
    const typed = input.value.trim();
    shown = open ? suggestionsFor(typed) : [];
    const options = shown.map(({ value, name, detail }, i) =>
      h(
        "div",
        { id: `${list.id}-${i}`, role: "option", "aria-selected": String(i === active), onclick: () => pick(value) },
        h("bdi", {}, name),
        " ",
        h("bdi", { class: "hint" }, detail),
      ),
    );
    const none = open && typed && shown.length === 0 && h("div", { role: "option", class: "hint" }, "No match");
    patch(list, options, none);
    list.hidden = !list.hasChildNodes();
    input.setAttribute("aria-expanded", String(!list.hidden));
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  };
  const commit = () => pick(shown[active]?.value ?? input.value.trim());

  Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false, ariaAutoComplete: "list" });
  input.setAttribute("aria-controls", list.id);
  input.after(list);
  show(false);
  // Or the field would lose its focus, and close the list, before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("focus", () => {
    input.select();
    active = -1;
    show(input.value === "");
  });
  input.addEventListener("input", () => {
    edited = true;
    active = input.value.trim() ? 0 : -1;
    show(true);
  });
  input.addEventListener("blur", () => (edited && input.type !== "search" ? commit() : show(false)));
  input.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      active = Math.max(0, Math.min(shown.length - 1, active + (event.key === "ArrowDown" ? 1 : -1)));
      show(true);
    } else if (event.key === "Enter" && (edited || shown[active])) {
      commit();
    } else if (event.key === "Escape" && !list.hidden) {
      event.stopPropagation();
      show(false);
    } else {
      return;
    }
    event.preventDefault();
  });
}
