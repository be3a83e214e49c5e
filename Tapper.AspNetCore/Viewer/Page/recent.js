import { poll } from "./api.js";
import { el, fill, updateList, withVariables } from "./dom.js";
import { count, duration, timeOfDay } from "./format.js";
import { badge, empty, heading, nameOr, service, table, traceUrl } from "./parts.js";

/** @type {View} */
export function showRecent(page, query, signal) {
  const [total, rows, notice] = [el("span", "note"), el("tbody", ""), el("div", "")];
  const list = table("traces", [["Trace", ""], ["Service", ""], ["Started", ""], ["Duration", ""], ["Spans", "number"]], rows);
  list.hidden = true;
  const narrowed = el("p", { class: "narrowed", hidden: "" });
  let loading = new AbortController();

  /** @param {URLSearchParams} filter */
  function load(filter) {
    loading.abort();
    loading = new AbortController();
    poll(`traces?${filter}`, AbortSignal.any([signal, loading.signal]), (/** @type {RecentTraces | null} */ recent) => {
      const { traces, stored, operation } = recent ?? { traces: [], stored: 0, operation: null };
      if (filter.has("operation") && narrowed.hidden)
        fill(narrowed, drawNarrowing(operation, filter)).hidden = false;
      total.textContent = traces.length === stored ? count(stored, "trace") : `${traces.length} of ${count(stored, "trace")}`;
      list.hidden = traces.length === 0;
      withVariables(rows, { longest: Math.max(...traces.map((trace) => trace.duration), 0.001) });
      updateList(rows, traces, (trace) => trace.id, drawRow);
      updateList(notice, traces.length > 0 ? [] : [stored > 0], String, drawEmpty);
    });
  }

  fill(page, heading("Recent traces", total), drawFilters(query, signal, load), narrowed, list, notice);
  load(query);
}

/** @param {string | null} operation @param {URLSearchParams} filter */
const drawNarrowing = (operation, filter) => [
  "Only traces with ", el("code", "", operation ?? "an operation that is not known"),
  filter.has("to") && `, lasting ${duration(Number(filter.get("from")))} to ${duration(Number(filter.get("to")))}`,
  ". Those that sampling dropped, or that made room for newer ones, are not here. ", el("a", { href: "./" }, "Show all"),
];

/** @param {boolean} hasOthers */
const drawEmpty = (hasOthers) => hasOthers
  ? empty("No trace matches", "Try a shorter text, or ", el("a", { href: "./" }, "clear the filters"), ".")
  : empty("No traces yet", "Send this application a request, and it appears here. If it does not, check the sampling settings under ", el("a", { href: "?view=health" }, "Health"), ".");

/** @param {TraceSummary} trace */
const drawRow = (trace) => el("tr", "",
  el("td", "name", el("a", { href: traceUrl(trace.id) }, nameOr(trace.name)), trace.error && badge("error"), trace.timeout && badge("timeout"),
    trace.findings.map((kind) => badge("finding", kind))),
  el("td", "", service(trace.service)),
  el("td", { class: "time", title: new Date(trace.start).toISOString() }, timeOfDay(trace.start)),
  el("td", "length", el("span", "", duration(trace.duration)), withVariables(el("i", "meter"), { length: trace.duration })),
  el("td", "number spans", trace.spans.toLocaleString()));

/**
 * @param {URLSearchParams} query
 * @param {AbortSignal} signal
 * @param {(filter: URLSearchParams) => void} onChange
 */
function drawFilters(query, signal, onChange) {
  const text = el("input", { type: "search", placeholder: "Name, tag, trace id or request id", "aria-label": "Search", "aria-keyshortcuts": "/", value: query.get("q") ?? "" });
  const least = el("input", { type: "number", min: "0", step: "any", placeholder: "0", value: query.get("min") ?? "" });
  const errors = el("input", query.get("errors") === "1" ? { type: "checkbox", checked: "" } : { type: "checkbox" });
  const filters = el("div", { class: "filters", role: "search" }, text, el("label", "", "At least", least, "ms"), el("label", "", errors, "Errors and timeouts"));
  filters.addEventListener("input", () => {
    const filter = new URLSearchParams(Object.entries({ q: text.value, min: least.value, errors: errors.checked ? "1" : "" }).filter(([, value]) => value));
    for (const [key, value] of query) {
      if (["operation", "from", "to"].includes(key))
        filter.set(key, value);
    }
    history.replaceState(null, "", filter.size > 0 ? `?${filter}` : "./");
    onChange(filter);
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && event.target !== text) {
      event.preventDefault();
      text.focus();
    }
  }, { signal });
  return filters;
}
