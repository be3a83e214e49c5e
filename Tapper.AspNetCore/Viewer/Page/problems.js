import { poll } from "./api.js";
import { el, fill, updateList } from "./dom.js";
import { drawFinding, drawSampleNotice } from "./findings.js";
import { count, duration, timeOfDay } from "./format.js";
import { empty, heading, service, traceUrl } from "./parts.js";

/** @type {View} */
export function showProblems(page, _, signal) {
  const total = el("span", "note");
  const sample = el("div", "");
  const list = el("ol", "problem-list");
  const notice = el("div", "");
  fill(page, heading("Problems", total), sample, list, notice);

  poll("problems", signal, (/** @type {Problems | null} */ found) => {
    const { problems, isSample, forgotten } = found ?? { problems: [], isSample: false, forgotten: 0 };
    const room = forgotten > 0 ? `. ${count(forgotten, "smaller one")} made room for them` : "";
    total.textContent = problems.length > 0 ? `${count(problems.length, "problem")}, by time lost${room}` : "";
    updateList(sample, isSample ? ["sample"] : [], String, drawSampleNotice);
    updateList(list, problems, (problem) => problem.finding.fingerprint, drawProblem);
    updateList(notice, problems.length > 0 ? [] : ["none"], String, () =>
      empty("Nothing has been found", "Repeated queries, slow ones, retries and the like appear here as this application's traces show them."));
  });
}

/** @param {Problem} problem */
const drawProblem = (problem) => el("li", "card finding-card",
  el("div", "lost",
    el("b", "", problem.total > 0 ? duration(problem.total) : "–"),
    el("span", "note", count(problem.count, "time"))),
  el("div", "what",
    ...drawFinding(problem.finding),
    el("p", "facts",
      service(problem.service),
      el("span", "", `last at ${timeOfDay(problem.lastSeen)}`),
      problem.example ? el("a", { href: traceUrl(problem.example) }, "Example trace") : el("span", "", "No trace with it is stored"))));
