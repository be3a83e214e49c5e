import { el } from "./dom.js";
import { badge } from "./parts.js";

/** What a finding says, as a trace's page and the Problems page both show it. @param {Finding} finding */
export const drawFinding = (finding) => [
  el("p", "says", badge("finding", finding.kind), el("b", "", finding.message)),
  finding.subject && el("code", "subject", finding.subject),
  finding.location && el("code", "location", `at ${finding.location}`),
  el("p", "note", finding.advice),
];

/** Says that the counts on a page leave traces out. */
export const drawSampleNotice = () => el("p", "card sample",
  el("b", "", "This is only a sample. "),
  "Traces that sampling passes over are not recorded, and so not counted. Any rule under ",
  el("code", "", "tapper.sampling.keep"), " has them all recorded.");
