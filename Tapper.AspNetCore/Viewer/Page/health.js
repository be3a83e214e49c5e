import { poll } from "./api.js";
import { el, fill, updateList } from "./dom.js";
import { count, megabytes } from "./format.js";
import { badge, heading, pairs, service, table } from "./parts.js";

/** @type {View} */
export function showHealth(page, _, signal) {
  const [store, counts, settings] = [el("span", "note"), el("div", ""), el("div", "")];
  fill(page, heading("Health", store), counts, settings);
  poll("health", signal, (/** @type {Health | null} */ health) => {
    if (!health)
      return;
    const { bytes, maxBytes, missed } = health.store;
    store.textContent = `The viewer holds ${megabytes(bytes)} of ${megabytes(maxBytes)}${missed > 0 ? `, and missed ${count(missed, "trace")}` : ""}`;
    updateList(counts, health.tracers.map((tracer, index) => ({ ...tracer, index })), (tracer) => String(tracer.index), (tracer) => el("section", "",
      el("h2", "", "Delivery", service(tracer.service)),
      table("counts", [["Destination", ""], ["State", ""], ["Delivered", "number"], ["Queued", "number"], ["Dropped", "number"], ["Last error", ""]],
        el("tbody", "", tracer.reporters.map((row) => drawCounts(row, "spans")), tracer.logs.map((row) => drawCounts(row, "log entries"))))));
    updateList(settings, health.tracers.map((tracer, index) => ({ index, name: tracer.service, entries: tracer.settings })), (tracer) => String(tracer.index), (tracer) =>
      el("section", "", el("h2", "", "Settings in force", service(tracer.name)), el("div", "card settings", pairs(tracer.entries))));
  });
}

/** @param {Counts} row @param {string} unit */
const drawCounts = (row, unit) => el("tr", "",
  el("td", "name", el("b", "", row.name), el("span", "note", unit)),
  el("td", "", row.isFailing ? badge("error", "failing") : badge("fine", "ok")),
  el("td", { class: "number", "data-title": "Delivered" }, row.delivered.toLocaleString()),
  el("td", { class: "number", "data-title": "Queued" }, row.queued.toLocaleString()),
  el("td", { class: "number", "data-title": "Dropped" }, row.dropped.toLocaleString(), row.reasons.map(([reason, number]) => el("div", "note", `${number} ${reason}`))),
  el("td", "fault", row.lastError));
