// The page has three kinds of state: the mesh, which it polls; the view, which is the URL; and the
// server's answers about both. Whenever one changes, `update` brings all that is shown in line.
import { ask, LiveAnswer } from "./api.js";
import { Chart } from "./chart.js";
import { bindControls, sectionById, syncControls } from "./controls.js";
import { byId, patch, patchPanel } from "./dom.js";
import { failuresOf, subjectOf, weakPointsPanel, whatIfBanner, whatIfPanel } from "./failure_panels.js";
import { count, printable } from "./format.js";
import { flowsOf, layersPanel, legend, relaySetOf } from "./layers_panel.js";
import { Mesh } from "./mesh.js";
import { routeAnswer, routePanel, routePaths } from "./route_panel.js";
import { selectionPanel } from "./selection_panel.js";
import { BOUNDS, View } from "./view.js";

const POLL_MS = 250;
/** Every dead end is one, so the rest would bury the worst. */
const WEAK_POINTS_MARKED = 12;
/** The styles before it are those that routes take most. */
const FIRST_FLOW_STYLE = 4;

export class Page {
  mesh = new Mesh();
  view = new View((fromHistory) => {
    if (fromHistory) {
      this.#restore();
      syncControls(this, null);
    }
    this.update();
  });
  chart = new Chart(byId("map"), this.mesh);
  answers = {
    bridge: new LiveAnswer("bridge", () => this.update(), 2000),
    link: new LiveAnswer("link", () => this.update()),
    relays: new LiveAnswer("relays", () => this.update()),
    backbone: new LiveAnswer("backbone", () => this.update()),
    flows: new LiveAnswer("flows", () => this.update(), 500),
    weakPoints: new LiveAnswer("weak-points", () => this.update()),
    whatIf: new LiveAnswer("what-if", () => this.update()),
    routes: new LiveAnswer("routes", () => this.update(), 1000),
    classes: new LiveAnswer("classes", () => this.update(), 1000),
  };

  #version = 0;
  #revision = 0;
  /** Until the user moves the map, it keeps a mesh that is still forming in view. */
  #following = true;
  #framedCount = 0;
  #framing = false;
  #revealRoute = false;
  /** @type {L.TileLayer | null} */
  #tiles = null;

  start() {
    bindControls(this);
    const drawLegend = () => byId("legend").replaceChildren(...legend());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawLegend);
    drawLegend();
    this.#restore();
    this.chart.map.on("resize", () => this.#following && this.#frameAll());
    this.chart.map.on("movestart", () => {
      this.#following &&= this.#framing;
    });
    this.chart.map.on("moveend", () => this.#following || this.view.moveTo(this.chart.camera));
    void this.#poll();
  }

  #restore() {
    if (this.chart.restore(this.view.get("at"))) this.#following = false;
    else this.#revealRoute = Boolean(this.view.get("from") && this.view.get("to"));
    sectionById("weak-points").open = this.view.shows("weak-points");
    if (BOUNDS.some(this.view.get)) sectionById("bounds").open = true;
  }

  #frameAll() {
    this.#framing = true;
    this.chart.showAll(false);
    this.#framing = false;
    this.#framedCount = this.mesh.counts.bridges;
  }

  /** Selects it and brings it into view. @param {{bridge?: string, link?: Hop}} what */
  goTo(what) {
    this.view.select(what);
    this.chart.reveal(what.link ? [what.link.source, what.link.target] : [what.bridge ?? ""]);
    byId("selection").focus();
  }

  /** @param {Record<string, string | string[]>} changes */
  showRoute(changes) {
    this.view.set(changes);
    sectionById("route").open = true;
    if (!this.view.get("from") || !this.view.get("to")) return;
    this.#revealRoute = true;
    // The routes need the room that the details took.
    if (byId("selection").contains(document.activeElement)) byId("routes").focus();
    if (this.view.get("bridge")) this.view.select({});
  }

  /** Closes its details, to make room for what follows. @param {string | Hop} what */
  toggleSelectedFailure(what) {
    this.view.toggleFailure(what);
    this.view.select({});
    sectionById("what-if").open = true;
    byId("what-if").focus();
  }

  async #poll() {
    for (;;) {
      try {
        this.#take(await ask("mesh", `since=${this.#version}`));
      } catch {
        patch(byId("trouble"), "“pontoon map” is out of reach, so this is the mesh as it last was. Trying again…");
        patch(byId("freshness"));
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      if (document.hidden)
        await new Promise((resolve) => addEventListener("visibilitychange", resolve, { once: true }));
    }
  }

  /** @param {Answers["mesh"]} answer */
  #take(answer) {
    const changed = this.mesh.apply(answer);
    const news = changed || answer.revision !== this.#revision;
    this.#version = answer.version;
    this.#revision = answer.revision;
    if (changed) {
      // A new layout may be on the other side of the world.
      if (this.mesh.laidOutAgain) this.mesh.glide(1);
      const grown = this.#following && this.mesh.counts.bridges > 1.5 * this.#framedCount;
      if (grown || this.mesh.laidOutAgain) this.#frameAll();
      this.#showTiles(answer);
      this.chart.meshChanged();
    }
    this.#showHeader(answer);
    if (news) this.update();
    else this.#ask();
  }

  /** @param {Answers["mesh"]} answer */
  #showTiles({ tiles, tiles_credit }) {
    if (!tiles) return;
    this.#tiles ??= L.tileLayer(tiles, { maxNativeZoom: 19, maxZoom: 22 });
    // Under a layout, they would show a place that the mesh has nothing to do with.
    const located = this.mesh.ranked.some((bridge) => bridge.located);
    if (located) this.#tiles.addTo(this.chart.map);
    else this.#tiles.remove();
    patch(byId("credit"), located && tiles_credit);
  }

  /** @param {Answers["mesh"]} answer */
  #showHeader({ mesh, revision, trouble, origin, live }) {
    const name = live ? mesh : (origin.split("/").at(-1) ?? "");
    const { bridges, gone, up, held, down } = this.mesh.counts;
    const size = `${count(bridges, "bridge")}, ${count(up, "link")}`;
    const faults = (held ? `, ${held} held` : "") + (down ? `, ${down} down` : "");
    document.title = `${printable(name)} · Pontoon`;
    patch(byId("mesh-name"), name);
    if (revision) patch(byId("counts"), size + faults + (gone ? `; ${count(gone, "bridge")} gone` : ""));
    patch(byId("freshness"), !trouble && (live ? `Live from ${origin}` : "From a file"));
    const stale = revision ? ", so this is the mesh as it last was" : "";
    patch(byId("trouble"), trouble && `The service at ${origin} is out of reach${stale}. Trying again…`);
  }

  #ask() {
    const { view, answers } = this;
    const revision = this.#revision;
    if (!revision) return;
    const id = view.get("bridge");
    const [link] = view.links("link");
    const failures = ["fail-bridge", "fail-link"];
    const hasEnds = Boolean(view.get("from") && view.get("to"));
    const classes = view.shows("classes");
    answers.bridge.want(id !== "" && new URLSearchParams({ id }), revision);
    answers.relays.want(id !== "" && new URLSearchParams({ id }), revision);
    answers.link.want(link !== undefined && new URLSearchParams({ from: link.source, to: link.target }), revision);
    answers.backbone.want(view.shows("backbone") && view.pick(), revision);
    answers.flows.want(view.shows("flows") && view.pick(), revision);
    answers.weakPoints.want(view.shows("weak-points") && view.pick(), revision);
    answers.whatIf.want(view.failureCount > 0 && view.pick(...failures), revision);
    answers.routes.want(hasEnds && !classes && view.pick("from", "to", ...BOUNDS, ...failures), revision);
    answers.classes.want(hasEnds && classes && view.pick("from", "to", ...failures), revision);
  }

  update() {
    const { view, answers } = this;
    this.#ask();
    syncControls(this);
    patchPanel(byId("selection"), selectionPanel(this));
    patchPanel(byId("routes"), routePanel(this));
    patchPanel(byId("what-if"), whatIfPanel(this));
    patch(byId("banner"), whatIfBanner(this));
    patchPanel(byId("weak-points"), weakPointsPanel(this));
    patchPanel(byId("layers"), layersPanel(this));
    const routes = [...routePaths(this).values()];
    const flows = flowsOf(this).map(({ id, hops }, i) => ({ hops, name: id, style: FIRST_FLOW_STYLE + i }));
    const source = view.get("bridge");
    this.chart.mark({
      paths: [...routes, ...flows],
      selected: [source, ...view.links("link")],
      failed: failuresOf(this),
      weak: answers.weakPoints.value?.weak_points.slice(0, WEAK_POINTS_MARKED).map(subjectOf) ?? [],
      cutOff: answers.whatIf.value?.cut_off ?? [],
      backbone: answers.backbone.value?.bridges ?? [],
      relays: relaySetOf(this)?.relays.map((target) => ({ source, target, network: "" })) ?? [],
    });
    if (this.#revealRoute && routeAnswer(this).value) {
      this.#revealRoute = false;
      this.chart.reveal(routes.flatMap(({ hops }) => hops.flatMap((hop) => [hop.source, hop.target])));
    }
  }
}

new Page().start();
