// Quantities and names as people read them. The command prints the exact figures.

/** @param {number} value */
const brief = (value) => String(Number(value.toPrecision(value >= 1000 ? 9 : 3)));

/** @param {number} bps */
export function bandwidth(bps) {
  const power = Math.min(4, Math.max(0, Math.floor(Math.log10(bps) / 3)));
  return `${brief(bps / 1000 ** power)} ${["", "k", "M", "G", "T"][power]}bit/s`;
}

/** @param {number} us */
export const delay = (us) => (us >= 1e6 ? `${brief(us / 1e6)} s` : `${brief(us / 1e3)} ms`);

/** @param {number} fraction */
export const loss = (fraction) => `${Number((fraction * 100).toPrecision(fraction < 0.1 ? 2 : 3))}%`;

export const cost = brief;

/** @param {number} ms Since 1970. */
export const time = (ms) => new Date(ms).toLocaleTimeString();

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** "least-airtime" as "Least airtime". @param {string} word */
export const sentence = (word) => word.charAt(0).toUpperCase() + word.slice(1).replaceAll("-", " ");

/** Escapes what would reorder or hide the text around it. @param {string} text */
export function printable(text) {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
