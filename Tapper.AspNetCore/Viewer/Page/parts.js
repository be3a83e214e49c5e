import { el, withVariables } from "./dom.js";

// Far apart, and none of them the red of a failure.
const HUES = [255, 170, 305, 85, 215, 135, 340, 55];

/** @type {Map<string, number>} */
const hues = new Map();

/** @param {string} service */
export function hueOf(service) {
  if (!hues.has(service))
    hues.set(service, (HUES[hues.size % HUES.length] ?? 0) + 12 * Math.floor(hues.size / HUES.length));
  return hues.get(service) ?? 0;
}

/** @param {string} name */
export const service = (name) => withVariables(el("span", "service", name), { hue: hueOf(name) });

/** @param {string} kind @param {string} [text] */
export const badge = (kind, text = kind) => el("span", `badge ${kind}`, text);

/** @param {string} name */
export const nameOr = (name) => name || "(no name)";

/** @param {string} trace @param {string} [span] */
export const traceUrl = (trace, span) => `?${new URLSearchParams(span ? { trace, span } : { trace })}`;

/** @param {string} title @param {...Child} advice */
export const empty = (title, ...advice) => el("div", "empty", el("h2", "", title), el("p", "", ...advice));

/** @param {Pair[]} entries */
export const pairs = (entries) => el("dl", "pairs", entries.map(([key, value]) => el("div", "", el("dt", "", key), el("dd", "", value))));

/**
 * @param {string} kind
 * @param {[title: string, className: string][]} columns
 * @param {HTMLElement} body
 */
export const table = (kind, columns, body) =>
  el("table", `card ${kind}`, el("thead", "", el("tr", "", columns.map(([title, className]) => el("th", { scope: "col", class: className }, title)))), body);

/** @param {string} title @param {...Child} beside */
export function heading(title, ...beside) {
  document.title = `${title} · Tapper`;
  return el("div", "heading", el("h1", "", title), ...beside);
}
