// The details of the selected bridge or link.
import { button, h, hint, problem, row, table } from "./dom.js";
import * as format from "./format.js";
import { DEFAULT_ROUTES } from "./mesh.js";
import { bridgeButton, bridgeList, failButton, linkName } from "./names.js";
import { keyOf } from "./view.js";

/** @typedef {import("./main.js").Page} Page */
/** @typedef {import("./dom.js").Child} Child */

const MOST_LINKS = 300;
/** @type {Record<string, string>} */
const RELAY_NAMES = { mpr: "MPR", "qans-bandwidth": "QANS, bandwidth", "qans-delay": "QANS, delay", mprq: "MPRQ" };

/** @param {Page} page @param {string} text */
const title = (page, text) =>
  h(
    "div",
    { class: "title" },
    h("h2", { dir: "auto" }, text),
    button("×", () => page.view.select({}), { "aria-label": "Close the details" }),
  );

/** @param {[string, Child | Child[]][]} facts */
const factList = (facts) =>
  h(
    "dl",
    {},
    facts.flatMap(([name, value]) => (value ? [h("dt", {}, name), h("dd", {}, value)] : [])),
  );

/** @param {Agent | null | undefined} agent */
function agentText(agent) {
  if (!agent) return agent === null ? "none" : "not known";
  if (agent.in_step) return "connected, in step";
  if (!agent.connected) return "disconnected";
  return agent.failures > 0 ? `${format.count(agent.failures, "failure")} to install` : "catching up";
}

/** @param {Page} page @param {import("./mesh.js").Bridge} bridge */
function bridgeFacts(page, bridge) {
  const details = page.answers.bridge.value;
  const at = details?.coordinates;
  const interfaces = details?.interfaces.map(({ name, network, capacity_bps, addresses }) => {
    const parts = [name, network, capacity_bps !== null && format.bandwidth(capacity_bps), ...addresses];
    return h("div", {}, parts.filter(Boolean).join(" · "));
  });
  const gateways = details?.agent?.gateways.map(({ prefix, bridge: gateway }) =>
    h("div", {}, bridgeButton(page, gateway), ` for ${prefix}`),
  );
  const transit = bridge.willing ? `yes, willingness ${details?.willingness ?? 3}` : "no, willingness 0";
  return factList([
    ["Id", bridge.label && h("bdi", {}, bridge.id)],
    ["Transit", bridge.drained ? "no, drained" : transit],
    ["Agent", details ? agentText(details.agent) : "…"],
    ["Leaves by", Boolean(gateways?.length) && gateways],
    ["Prefixes", h("div", { class: "scroll" }, bridge.prefixes.join(", ") || "none")],
    ["Interfaces", interfaces?.length ? interfaces : "none declared"],
    ["Place", at ? `${at.latitude.toFixed(5)}, ${at.longitude.toFixed(5)}` : "not known"],
    ...(page.answers.relays.value?.sets ?? []).map(
      ({ algorithm, relays }) =>
        /** @type {[string, Child]} */ ([RELAY_NAMES[algorithm] ?? algorithm, bridgeList(page, relays)]),
    ),
  ]);
}

/** @param {Page} page @param {import("./mesh.js").Bridge} bridge */
function linkTable(page, bridge) {
  const rows = bridge.edges.slice(0, MOST_LINKS).map((link) => {
    const outward = link.a === bridge;
    const name = page.mesh.nameOf(outward ? link.target : link.source);
    const losses = outward ? [link.lossOut, link.lossIn] : [link.lossIn, link.lossOut];
    const figures = link.state === "down" ? ["", ""] : losses.map(format.loss);
    const open = button(name, () => page.goTo({ link }), { class: "name", dir: "auto", "data-key": keyOf(link) });
    return row([open, h("span", { class: "hint" }, ` ${link.network}`)], [...figures, link.state]);
  });
  return [
    h("h3", {}, format.count(bridge.edges.length, "link"), rows.length < bridge.edges.length && ", of which the first"),
    rows.length > 0 && h("div", { class: "scroll" }, table(["To", "Loss out", "Loss in", "State"], rows)),
  ];
}

/** @param {Page} page @param {string} id */
function bridgePanel(page, id) {
  const { mesh, view } = page;
  const bridge = mesh.bridges.get(id);
  if (!bridge) return [title(page, id), problem("This bridge is not in the mesh.")];
  if (bridge.lostAt)
    return [title(page, bridge.label || id), problem(`It left the mesh at ${format.time(bridge.lostAt)}.`)];
  const to = DEFAULT_ROUTES.find((prefix) => mesh.ranked.some((each) => each.prefixes.includes(prefix)));
  const toGateway = () => page.showRoute({ from: id, to: to ?? "", layer: view.layersWith("classes", true) });
  return [
    title(page, bridge.label || id),
    h(
      "div",
      { class: "actions" },
      button("From here", () => page.showRoute({ from: id })),
      button("To here", () => page.showRoute({ to: id })),
      to && !bridge.gateway && button("Path to gateway", toGateway),
      failButton(page, id, true),
    ),
    bridgeFacts(page, bridge),
    ...linkTable(page, bridge),
  ];
}

/** @type {[string, (way: Direction) => string][]} */
const LINK_FIGURES = [
  ["State", (way) => way.state + (way.hold ? `: ${way.hold}` : "")],
  ["Loss", (way) => format.loss(way.loss)],
  ["Multicast loss", (way) => (way.multicast_loss === null ? "–" : format.loss(way.multicast_loss))],
  ["Bandwidth", (way) => format.bandwidth(way.bandwidth_bps)],
  ["Traffic", (way) => (way.used_bps > 0 ? format.bandwidth(way.used_bps) : "–")],
  ["Delay", (way) => format.delay(way.delay_us)],
  ["Cost", (way) => format.cost(way.cost)],
];

/** @param {Page} page @param {Hop} link */
function linkPanel(page, link) {
  const { value, error } = page.answers.link;
  const ends = [link.source, link.target];
  const ways = ends.map((end) => value?.links.find((way) => way.source === end && way.network === link.network));
  const heading = title(page, linkName(page, link));
  const lostAt = page.mesh.linkOf(link)?.lostAt;
  if (lostAt) return [heading, problem(`It was lost at ${format.time(lostAt)}.`)];
  if (error || (value && !ways.some(Boolean))) return [heading, problem(error || "This link is not in the mesh.")];
  const rows = LINK_FIGURES.map(([name, figure]) =>
    row(
      name,
      ways.map((way) => (way ? figure(way) : "–")),
    ),
  );
  return [
    heading,
    h("p", {}, "Between ", bridgeButton(page, link.source), " and ", bridgeButton(page, link.target)),
    h("div", { class: "actions" }, failButton(page, link, true)),
    table(["", ...ends.map((end) => `From ${page.mesh.nameOf(end)}`)], rows),
    ways.some((way) => way?.uses_default_metrics) && hint("The bandwidth, delay or cost is a default."),
  ];
}

/** @param {Page} page @returns {Child[]} */
export function selectionPanel(page) {
  const [link] = page.view.links("link");
  if (link) return linkPanel(page, link);
  return page.view.get("bridge") ? bridgePanel(page, page.view.get("bridge")) : [];
}
