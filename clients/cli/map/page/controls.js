// Ties the page's fields, keys and pointer to the view.
import { ask } from "./api.js";
import { byId, inputById, patch } from "./dom.js";
import { linkName } from "./names.js";
import { makePicker, suggest } from "./picker.js";
import { BOUNDS } from "./view.js";

/** @typedef {import("./main.js").Page} Page */

const LAYERS = ["classes", "flows", "backbone"];
const ENDS = ["from", "to"];

/** @param {string} id */
export const sectionById = (id) => /** @type {HTMLDetailsElement} */ (byId(`${id}-section`));

/** @param {Page} page */
function bindFields(page) {
  const { mesh, view } = page;
  const search = inputById("search");
  makePicker(
    search,
    (typed) => suggest(mesh, typed, false),
    async (text) => {
      /** @param {string} of */
      const announcer = (of) =>
        ask("announcers", new URLSearchParams({ of })).then(
          ({ bridges }) => bridges[0],
          () => "",
        );
      const id = mesh.bridges.has(text) ? text : await announcer(text);
      if (!id) return;
      search.value = "";
      page.goTo({ bridge: id });
    },
  );
  for (const end of ENDS) {
    makePicker(
      inputById(end),
      (typed) => suggest(mesh, typed, end === "to"),
      (value) => {
        inputById(end).value = mesh.nameOf(value);
        page.showRoute({ [end]: value });
      },
    );
  }
  for (const name of [...BOUNDS, "relays"]) {
    byId(name).addEventListener("change", () => view.set({ [name]: inputById(name).value.trim() }));
  }
  for (const layer of LAYERS) {
    const box = inputById(`layer-${layer}`);
    box.addEventListener("change", () => view.set({ layer: view.layersWith(layer, box.checked) }));
  }
  const weak = sectionById("weak-points");
  weak.addEventListener("toggle", () => {
    if (weak.open !== view.shows("weak-points")) view.set({ layer: view.layersWith("weak-points", weak.open) });
  });
}

/** @param {Page} page */
function bindMap(page) {
  const { chart, mesh, view } = page;
  const tooltip = byId("tooltip");
  const reach = matchMedia("(pointer: coarse)").matches ? 18 : 9;
  chart.map.on({
    click: ({ containerPoint }) => {
      view.select(chart.hit(containerPoint, reach));
      byId("selection").scrollIntoView({ block: "nearest" });
    },
    mousemove: ({ containerPoint, originalEvent }) => {
      const { bridge, link } = originalEvent.buttons ? {} : chart.hit(containerPoint, reach);
      const text = link ? linkName(page, link) : mesh.nameOf(bridge ?? "");
      patch(tooltip, text);
      tooltip.hidden = !text;
      byId("map").classList.toggle("pointing", !tooltip.hidden);
      tooltip.style.left = `${Math.min(containerPoint.x + 14, chart.map.getSize().x - 160)}px`;
      tooltip.style.top = `${containerPoint.y + 14}px`;
    },
    mouseout: () => tooltip.toggleAttribute("hidden", true),
    movestart: () => tooltip.toggleAttribute("hidden", true),
  });
  byId("map").addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || target !== byId("map")) return;
    view.select(chart.hit(chart.map.getSize().divideBy(2), Infinity));
    byId("selection").focus();
  });
  byId("fit").addEventListener("click", () => chart.showAll());
}

/** @param {Page} page */
export function bindControls(page) {
  bindFields(page);
  bindMap(page);
  addEventListener("keydown", (event) => {
    if (event.target instanceof HTMLInputElement) return;
    if (event.key === "Escape") page.view.select({});
    if (event.key !== "/") return;
    event.preventDefault();
    byId("search").focus();
  });
}

/** Makes the fields show the view, except one that is being typed in. @param {Page} page */
export function syncControls({ mesh, view }, spared = document.activeElement) {
  for (const name of [...ENDS, ...BOUNDS, "relays"]) {
    const field = inputById(name);
    const text = ENDS.includes(name) ? mesh.nameOf(view.get(name)) : view.get(name);
    if (field !== spared && field.value !== text) field.value = text;
  }
  for (const layer of LAYERS) inputById(`layer-${layer}`).checked = view.shows(layer);
  const bounds = BOUNDS.filter(view.get).length;
  patch(byId("bounds-title"), "Bounds", bounds > 0 && ` (${bounds} set)`);
}
