import { el } from "./dom.js";
import { duration } from "./format.js";
import { badge, nameOr, pairs, service, traceUrl } from "./parts.js";

const ENDINGS = {
  finished: "",
  open: "This span is still running.",
  unfinished: "This span was still open when its trace finished. Finish it, or finish the trace with async: true.",
  timeout: "This span was never finished, and its trace timed out.",
};

/** @param {string} title @param {HTMLElement[]} content */
const section = (title, content) => content.length > 0 && el("section", "", el("h3", "", title), content);

/** @param {number} at @param {...Child} content */
const moment = (at, ...content) => el("div", "moment", el("span", "time", duration(at)), el("div", "", ...content));

/** @param {Span} span */
export function drawDetails(span) {
  const tags = new Map(span.tags);
  const [type, message, stack] = ["type", "message", "stacktrace"].map((part) => tags.get(`exception.${part}`));
  const others = span.tags.filter(([key]) => !type || !/^exception\.(type|message|stacktrace)$/.test(key));
  /** @type {Pair[]} */
  const facts = [["Starts at", duration(span.start)], ["Duration", duration(span.duration)], ["Self time", duration(span.self)], ["Span id", span.id]];
  return [
    el("h2", "", nameOr(span.name)),
    el("p", "facts", service(span.service), el("span", "", span.kind), span.error && badge("error"), span.ending !== "finished" && badge(span.ending)),
    ENDINGS[span.ending] && el("p", "note", ENDINGS[span.ending]),
    pairs(span.remote ? [...facts, ["Other side", span.remote]] : facts),
    section("Exception", type ? [el("div", "exception", el("b", "", type), el("p", "", message), stack && el("pre", { tabindex: "0" }, stack))] : []),
    section("Logs", span.logs.map((line) => moment(line.at, badge(`level-${line.level}`, line.level), " ", line.message, line.details && el("code", "", line.details)))),
    section("Tags", others.length > 0 ? [pairs(others)] : []),
    section("Events", span.events.map((event) => moment(event.at, event.value, event.attributes.length > 0 && pairs(event.attributes)))),
    section("Links", span.links.map((link) => el("div", "", el("a", { href: traceUrl(link.trace, link.span) }, el("code", "", `${link.trace}/${link.span}`)), pairs(link.attributes)))),
  ];
}
