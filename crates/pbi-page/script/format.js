// Numbers and text as the page words them.

/** @param {number} value */
export const whole = (value) => value.toLocaleString("en");

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} value */
export function rounded(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e9)) return value.toExponential(digits - 1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

/** @param {number} share */
export function percent(share) {
  if (share > 0 && share < 1e-4) return "<0.01%";
  // Nearly all must not read as all.
  if (share > 0.99 && share < 1) return `${Math.floor(1000 * share) / 10}%`;
  return `${rounded(100 * share, share < 1 ? 2 : 3)}%`;
}

/**
 * @param {string} text
 * @param {number} most
 */
export function clipped(text, most) {
  const letters = [...text.slice(0, 2 * most + 1)];
  return letters.length > most ? `${letters.slice(0, most).join("")}…` : text;
}

/**
 * A cell as it is shown: a decimal of a dozen places is rounded.
 * @param {string} cell
 */
export function brief(cell) {
  return /^-?\d+\.\d{12,}(e[-+]?\d+)?$/i.test(cell) ? String(Number(Number(cell).toPrecision(7))) : cell;
}

/** @param {string} clause */
export const sentence = (clause) => `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
