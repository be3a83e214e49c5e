import { poll } from "./api.js";
import { el, fill, updateList, withVariables } from "./dom.js";
import { drawSampleNotice } from "./findings.js";
import { count, duration } from "./format.js";
import { empty, heading, nameOr, service, table } from "./parts.js";

const TITLES = { endpoint: "Endpoints", message: "Messages", query: "Queries" };

/** @type {[title: string, className: string][]} */
const COLUMNS = [["Name", ""], ["Count", "number"], ["Errors", "number"], ["Median", "number"], ["95th", "number"], ["99th", "number"], ["Durations", ""]];

/** @type {View} */
export function showOperations(page, _, signal) {
  const sample = el("div", "");
  const notice = el("div", "");
  const sections = Object.entries(TITLES).map(([type, title]) => {
    const rows = el("tbody", "");
    return { type, rows, element: el("section", { hidden: "" }, el("h2", "", title), table("operation-table", COLUMNS, rows)) };
  });
  fill(page, heading("Operations", el("span", "note", "Since the application started, by total time")), sample, sections.map(({ element }) => element), notice);

  poll("operations", signal, (/** @type {Operations | null} */ found) => {
    const { operations, isSample } = found ?? { operations: [], isSample: false };
    updateList(sample, isSample ? ["sample"] : [], String, drawSampleNotice);
    for (const { type, rows, element } of sections) {
      const ofType = operations.filter((operation) => operation.type === type);
      element.hidden = ofType.length === 0;
      updateList(rows, ofType, (operation) => operation.id, drawRow);
    }
    updateList(notice, operations.length > 0 ? [] : ["none"], String, () =>
      empty("Nothing has run yet", "Each endpoint, actor message and query appears here with its counts and times."));
  });
}

/** @param {Operation} operation */
function drawRow(operation) {
  const name = operation.type === "query" ? el("code", "", nameOr(operation.name)) : nameOr(operation.name);
  /** @param {string} title @param {string} text @param {string} [className] */
  const number = (title, text, className = "") => el("td", { class: `number ${className}`, "data-title": title }, text);
  return el("tr", "",
    el("td", "name", operation.isOverflow ? el("i", "", operation.name) : [el("a", { href: tracesUrl(operation, {}) }, name), service(operation.service)]),
    number("Count", operation.count.toLocaleString()),
    number("Errors", `${Number(((100 * operation.errors) / operation.count).toPrecision(2))}%`, operation.errors > 0 ? "failing" : ""),
    number("Median", duration(operation.median)),
    number("95th", duration(operation.p95)),
    number("99th", duration(operation.p99)),
    el("td", "", drawHistogram(operation)));
}

/** @param {Operation} operation */
function drawHistogram(operation) {
  const highest = Math.max(...operation.bars.map((bar) => bar.count));
  return el("div", "histogram", operation.bars.map((bar) => {
    const label = `${count(bar.count, "run")} of ${duration(bar.from)} to ${duration(bar.to)}`;
    const column = bar.count > 0 && !operation.isOverflow
      ? el("a", { href: tracesUrl(operation, { from: String(bar.from), to: String(bar.to) }), title: label, "aria-label": label })
      : el("span", { title: label });
    // By its root, so that a few slow runs can be seen beside many quick ones.
    return withVariables(column, { height: bar.count > 0 ? Math.max(0.12, Math.sqrt(bar.count / highest)) : 0 });
  }));
}

/** @param {Operation} operation @param {Record<string, string>} range */
const tracesUrl = (operation, range) => `?${new URLSearchParams({ operation: operation.id, ...range })}`;
