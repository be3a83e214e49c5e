import { el, withVariables } from "./dom.js";
import { duration } from "./format.js";

// More would not be seen, and would slow the scrolling.
const MOST_MARKS = 100;
const MOST_BARS = 1000;

/** Ticks at round times. @param {number} length */
export function drawAxis(length) {
  const power = 10 ** Math.floor(Math.log10(length / 5));
  const step = power * ([1, 2, 5].find((factor) => length / (power * factor) <= 5) ?? 10);
  const times = Array.from({ length: Math.floor((length * 0.9) / step) + 1 }, (_, index) => index * step);
  return times.map((time) => withVariables(el("span", "tick", duration(time)), { from: time / length }));
}

/** A span's bar, its stretches of the critical path, and its events. @param {Span} span @param {number} length */
export function drawLane(span, length) {
  /** @param {HTMLElement} element @param {number} from @param {number} to */
  const place = (element, from, to) => withVariables(element, { from: Math.max(0, Math.min(1, from / length)), width: (to - from) / length });
  return el("span", { class: "lane", "aria-hidden": "true" },
    (span.members ?? [span]).slice(0, MOST_BARS).map((each) =>
      place(el("i", `bar ${each.ending}${each.error ? " failed" : ""}`), each.start, each.start + each.duration)),
    span.critical.slice(0, MOST_MARKS).map(([from, to]) => place(el("i", "critical"), from, to)),
    span.events.slice(0, MOST_MARKS).map((event) => place(el("i", { class: event.value === "timeout" ? "mark late" : "mark", title: `${event.value} at ${duration(event.at)}` }), event.at, event.at)));
}
