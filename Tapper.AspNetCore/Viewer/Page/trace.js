import { poll } from "./api.js";
import { drawDetails } from "./details.js";
import { el, fill, updateList } from "./dom.js";
import { drawFinding } from "./findings.js";
import { count, duration, timeOfDay } from "./format.js";
import { badge, empty, heading, nameOr, service, traceUrl } from "./parts.js";
import { keyOf } from "./tree.js";
import { Waterfall } from "./waterfall.js";

/** @type {View} */
export function showTrace(page, query, signal) {
  const id = query.get("trace") ?? "";
  const [head, details] = [el("div", ""), el("aside", { class: "card details", "aria-label": "Selected span", tabindex: "0" })];
  const waterfall = new Waterfall(query.get("span"), signal, (span, isByUser) => {
    fill(details, drawDetails(span));
    if (isByUser)
      history.replaceState(null, "", traceUrl(id, keyOf(span)));
  });
  const findings = el("ul", { class: "card finding-list", "aria-label": "Findings" });
  let wasLive = false;
  poll(`traces/${encodeURIComponent(id)}`, signal, (/** @type {Trace | null} */ trace) => {
    if (!trace) {
      if (!page.querySelector(".empty"))
        fill(page, heading("Trace"), empty("This trace is not here", "It was not sampled, ran in another process, or has made room for newer ones. Look for it in your tracing back end, or go to ", el("a", { href: "./" }, "Recent"), "."));
      return true;
    }
    fill(head, drawHead(trace));
    findings.hidden = trace.findings.length === 0;
    updateList(findings, trace.findings, (found) => `${found.finding.fingerprint} ${found.spans[0]}`, (found) => drawFound(found, waterfall));
    const isNew = !head.isConnected;
    if (isNew)
      fill(page, head, findings, el("div", "split", waterfall.element, details));
    waterfall.show(trace);
    if (isNew)
      waterfall.focus();
    // Once more after it ends, since its last part reaches the store a moment later.
    const goesOn = trace.live || wasLive;
    wasLive = trace.live;
    return goesOn;
  });
}

/** @param {TraceFinding} found @param {Waterfall} waterfall */
function drawFound({ finding, spans }, waterfall) {
  const show = el("button", { type: "button", class: "button" }, `Show ${count(spans.length, "span")}`);
  show.addEventListener("click", () => waterfall.goTo(spans[0] ?? ""));
  return el("li", "", el("div", "what", ...drawFinding(finding)), show);
}

/** @param {Trace} trace */
function drawHead({ id, spans, live, stored, omitted, start, duration: length }) {
  const services = [...new Set(spans.map((span) => span.service))];
  return [
    heading(nameOr(spans[0]?.name ?? ""),
      live && badge("open", "in flight"),
      spans.some((span) => span.error) && badge("error"),
      spans.some((span) => span.ending === "timeout") && badge("timeout"),
      stored && el("a", { class: "button", href: `api/traces/${id}/zipkin`, download: "" }, "Download Zipkin JSON")),
    el("p", "facts",
      el("b", "", duration(length)),
      el("span", "", count(spans.length, "span"), omitted > 0 && `, and ${omitted.toLocaleString()} spans or log lines that did not fit`),
      el("span", { title: new Date(start).toISOString() }, timeOfDay(start)),
      el("code", "", id),
      el("span", "legend", services.slice(0, 12).map(service), el("span", "path", "critical path"))),
  ];
}
