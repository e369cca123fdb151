// Asks the server, and keeps its answers current.

/**
 * @template {keyof Answers} Path
 * @param {Path} path @param {URLSearchParams | string} query
 * @returns {Promise<Answers[Path]>}
 */
export async function ask(path, query) {
  const reply = await fetch(`api/${path}?${query}`, { signal: AbortSignal.timeout(30_000) });
  if (reply.ok) return reply.json();
  const body = await reply.json().catch(() => ({}));
  throw new Error(body.error ?? `the map's server answers HTTP ${reply.status}`);
}

/** @template {keyof Answers} Path */
export class LiveAnswer {
  /** @type {Answers[Path] | null} */
  value = null;
  error = "";

  #path;
  #onChange;
  #period;
  /** @type {string | null} */
  #query = null;
  #revision = 0;
  #asking = false;
  #askedAt = 0;
  #restsUntil = 0;
  #text = "";

  /**
   * @param {Path} path @param {() => void} onChange
   * @param {number} period In ms, for an answer that can change while the topology does not.
   */
  constructor(path, onChange, period = Infinity) {
    this.#path = path;
    this.#onChange = onChange;
    this.#period = period;
  }

  /**
   * Call it often. It asks at once if the question is new, and otherwise when that is due.
   * @param {URLSearchParams | false} question False if the answer is not wanted.
   * @param {number} revision
   */
  want(question, revision) {
    const query = question === false ? null : String(question);
    const now = performance.now();
    if (query !== this.#query) {
      this.#query = query;
      this.value = null;
      this.error = "";
      this.#text = "";
    } else {
      const stale = revision !== this.#revision || now > this.#askedAt + (this.error ? 1000 : this.#period);
      if (!stale || this.#asking || now < this.#restsUntil) return;
    }
    this.#revision = revision;
    if (query !== null) void this.#ask(query);
  }

  /** @param {string} query */
  async #ask(query) {
    const start = performance.now();
    this.#askedAt = start;
    this.#asking = true;
    const outcome = await ask(this.#path, query).then(
      (value) => ({ value, error: "" }),
      (/** @type {Error} */ error) => ({ value: null, error: error.message }),
    );
    if (query !== this.#query) return;
    this.#asking = false;
    // A large mesh that keeps changing must not keep the server busy.
    this.#restsUntil = performance.now() + 2 * (performance.now() - start);
    const text = JSON.stringify(outcome);
    if (text === this.#text) return;
    this.#text = text;
    this.value = outcome.value;
    this.error = outcome.error;
    this.#onChange();
  }
}
