// All that the user has chosen. It lives in the URL, so that a view can be sent to others.

export const BOUNDS = ["min-bandwidth", "max-delay", "max-loss", "max-cost", "max-hops"];

/** The same for both directions. @param {Hop} hop */
export const keyOf = ({ source, target, network }) => JSON.stringify([[source, target].sort(), network]);

/** @param {Hop} hop */
const valuesOf = ({ source, target, network }) => [source, target, network];

export class View {
  #parameters = new URLSearchParams(location.hash.slice(1));
  #onChange;

  /** @param {(fromHistory: boolean) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    addEventListener("hashchange", () => {
      this.#parameters = new URLSearchParams(location.hash.slice(1));
      onChange(true);
    });
  }

  /** @param {string} name */
  get = (name) => this.#parameters.get(name) ?? "";

  /** @param {string} name */
  all = (name) => this.#parameters.getAll(name);

  /** A link is three values of one name. @param {string} name @returns {Hop[]} */
  links(name) {
    const values = this.all(name);
    const links = [];
    while (values.length >= 3) {
      const [source = "", target = "", network = ""] = values.splice(0, 3);
      links.push({ source, target, network });
    }
    return links;
  }

  /** As a query. @param {string[]} names */
  pick(...names) {
    return new URLSearchParams([...this.#parameters].filter(([name]) => names.includes(name)));
  }

  /** @param {Record<string, string | string[]>} changes */
  #write(changes) {
    for (const [name, value] of Object.entries(changes)) {
      this.#parameters.delete(name);
      for (const each of value === "" ? [] : [value].flat()) this.#parameters.append(name, each);
    }
    // These are safe in a fragment, and easier to read as they are.
    return `#${String(this.#parameters).replace(/%(2C|2F|3A)/g, decodeURIComponent)}`;
  }

  /** A step that Back undoes. @param {Record<string, string | string[]>} changes */
  set(changes) {
    const hash = this.#write(changes);
    if (hash !== location.hash) history.pushState(null, "", hash);
    this.#onChange(false);
  }

  /** @param {string} camera */
  moveTo(camera) {
    history.replaceState(null, "", this.#write({ at: camera }));
  }

  /** @param {{bridge?: string, link?: Hop}} selection */
  select({ bridge = "", link }) {
    this.set({ bridge, link: link ? valuesOf(link) : [] });
  }

  /** @param {string} layer */
  shows = (layer) => this.all("layer").includes(layer);

  /** The layers, with this one on or off. @param {string} layer @param {boolean} shown */
  layersWith(layer, shown) {
    return [...this.all("layer").filter((each) => each !== layer), ...(shown ? [layer] : [])];
  }

  get failureCount() {
    return this.all("fail-bridge").length + this.links("fail-link").length;
  }

  /** @param {string | Hop} what A bridge's id, or a link. */
  hasFailed(what) {
    return typeof what === "string"
      ? this.all("fail-bridge").includes(what)
      : this.links("fail-link").some((link) => keyOf(link) === keyOf(what));
  }

  /** @param {string | Hop} what */
  toggleFailure(what) {
    const fail = !this.hasFailed(what);
    if (typeof what === "string") {
      const others = this.all("fail-bridge").filter((id) => id !== what);
      this.set({ "fail-bridge": fail ? [...others, what] : others });
    } else {
      const others = this.links("fail-link").filter((link) => keyOf(link) !== keyOf(what));
      this.set({ "fail-link": (fail ? [...others, what] : others).flatMap(valuesOf) });
    }
  }

  endWhatIf = () => this.set({ "fail-bridge": [], "fail-link": [] });
}
