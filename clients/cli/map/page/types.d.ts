// What the server answers, by its path under api/. Links have their ends in order of id.

type LinkState = "up" | "held" | "down";
/** The far end, the network, the state, the loss out and back, and bit/s. */
type LinkEntry = [string, string, LinkState, number, number, number];

interface BridgeEntry {
  id: string;
  label: string;
  latitude: number;
  longitude: number;
  /** Otherwise a layout has placed it. */
  located: boolean;
  willing: boolean;
  drained: boolean;
  prefixes: string[];
  /** Those to greater ids. */
  links: LinkEntry[];
}

interface Hop {
  source: string;
  target: string;
  network: string;
}

interface Route {
  source: string;
  target: string;
  objective: string;
  outcome: string;
  hops: Hop[];
  /** All four are null where there is no route. */
  bandwidth_bps: number | null;
  delay_us: number | null;
  cost: number | null;
  loss: number | null;
  uses_default_metrics: boolean;
  explanation: string;
}

interface RouteRow {
  name: string;
  route: Route;
  /** Only in a what-if. */
  before?: Route;
}

interface RouteRows {
  /** The one that the routes lead to, and the one that they would without the what-if. Empty for a bridge. */
  prefix: string;
  real_prefix: string;
  rows: RouteRow[];
}

interface Direction extends Hop {
  state: string;
  hold: string | null;
  bandwidth_bps: number;
  used_bps: number;
  delay_us: number;
  cost: number;
  loss: number;
  multicast_loss: number | null;
  uses_default_metrics: boolean;
}

interface Agent {
  connected: boolean;
  in_step: boolean;
  failures: number;
  gateways: { prefix: string; bridge: string }[];
}

type WeakPoint = { cut_off: number } & ({ kind: "bridge"; bridge: string } | ({ kind: "link" } & Hop));

interface Answers {
  mesh: {
    version: number;
    /** Whether `bridges` has them all. */
    whole: boolean;
    bridges: BridgeEntry[];
    removed: string[];
    mesh: string;
    /** 0 until the service has answered. */
    revision: number;
    trouble: string;
    origin: string;
    live: boolean;
    tiles: string;
    tiles_credit: string;
  };
  bridge: {
    willingness: number | null;
    coordinates: { latitude: number; longitude: number } | null;
    interfaces: { name: string; network: string; addresses: string[]; capacity_bps: number | null }[];
    /** Absent while the service is out of reach. */
    agent?: Agent | null;
  };
  link: { links: Direction[] };
  announcers: { bridges: string[] };
  relays: { sets: { algorithm: string; relays: string[]; selectors: string[] }[] };
  backbone: { bridges: string[] };
  flows: { flows: (Route & { id: string; rate_bps: number; condition: string })[] };
  "weak-points": { count: number; weak_points: WeakPoint[] };
  "what-if": { cut_off: string[] };
  routes: RouteRows;
  classes: RouteRows;
}
