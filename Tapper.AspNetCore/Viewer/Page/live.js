import { poll } from "./api.js";
import { el, fill, updateList } from "./dom.js";
import { count, duration } from "./format.js";
import { empty, heading, nameOr, service, traceUrl } from "./parts.js";

/** @type {View} */
export function showLive(page, _, signal) {
  const [total, list, notice] = [el("span", "note"), el("ol", "flights"), el("div", "")];
  fill(page, heading("In flight", total), list, notice);
  poll("live", signal, (/** @type {LiveTraces | null} */ live) => {
    const traces = live?.traces ?? [];
    total.textContent = traces.length > 0 ? `${count(Math.max(live?.total ?? 0, traces.length), "trace")}, oldest first` : "";
    updateList(list, traces, (trace) => trace.id + trace.root, drawTrace);
    updateList(notice, traces.length > 0 ? [] : ["none"], String, () =>
      empty("Nothing is running", "A slow or stuck request stays here until it ends. Finished ones are under ", el("a", { href: "./" }, "Recent"), "."));
  });
}

/** @param {LiveTrace} trace */
const drawTrace = (trace) => el("li", "card flight",
  el("div", "summary",
    el("a", { href: traceUrl(trace.id) }, nameOr(trace.name)),
    service(trace.service),
    el("span", "clocks", el("b", "", duration(trace.age)), " so far · times out in ", el("b", "left", duration(Math.max(0, trace.timeLeft))))),
  el("ul", { "aria-label": "Open spans" },
    trace.open.map((span) => el("li", "", el("span", "", nameOr(span.name)), el("span", "time", duration(span.age)))),
    trace.openSpans > trace.open.length && el("li", "note", `and ${count(trace.openSpans - trace.open.length, "more open span")}`)));
