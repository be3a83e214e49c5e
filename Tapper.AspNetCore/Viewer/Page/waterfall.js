import { drawAxis, drawLane } from "./bars.js";
import { el, fill, withVariables } from "./dom.js";
import { duration } from "./format.js";
import { badge, hueOf, nameOr } from "./parts.js";
import { groupRepeats } from "./repeats.js";
import { Tree, keyOf } from "./tree.js";

const SPARE_ROWS = 10;
const DEEPEST_INDENT = 12;

/** A tree of spans that draws only the rows in view, so that any size of trace scrolls alike. */
export class Waterfall {
  #tree = new Tree();
  #axis = el("div", "axis");
  #rows = el("div", "rows");
  #scroller = el("div", { class: "scroller", role: "tree", tabindex: "0", "aria-label": "Spans. Arrow keys move and fold." }, this.#rows);
  #length = 1;
  #selected = 0;
  #selectedKey;
  #onSelect;
  /** The ids of the spans that a finding is about. @type {Set<string>} */
  #found = new Set();

  element = el("div", "card waterfall", el("div", "row head", el("span", "label", "Span"), el("span", "time", "Duration"), el("span", "time self", "Self"), this.#axis), this.#scroller);

  /**
   * @param {string | null} selectedKey
   * @param {AbortSignal} signal
   * @param {(span: Span, isByUser: boolean) => void} onSelect
   */
  constructor(selectedKey, signal, onSelect) {
    this.#selectedKey = selectedKey;
    this.#onSelect = onSelect;
    this.#scroller.addEventListener("scroll", () => this.#draw());
    this.#scroller.addEventListener("keydown", (event) => this.#press(event));
    addEventListener("resize", () => this.#draw(), { signal });
  }

  /** @param {Trace} trace */
  show(trace) {
    this.#length = Math.max(trace.duration, 0.001);
    this.#found = new Set(trace.findings.flatMap((found) => found.spans));
    this.#tree.load(groupRepeats(trace.spans, trace.findings));
    fill(this.#axis, drawAxis(this.#length));
    const index = this.#tree.reveal((span) => keyOf(span) === this.#selectedKey);
    this.#select(index >= 0 ? index : this.#tree.reveal((span) => span.id === this.#selectedKey), false);
  }

  /** @param {string} id */
  goTo(id) {
    this.#select(this.#tree.reveal((span) => span.id === id), true);
    this.focus();
  }

  focus() {
    this.#scroller.focus({ preventScroll: true });
    this.#reveal();
  }

  get #rowHeight() {
    return parseFloat(getComputedStyle(this.#rows).getPropertyValue("--row"));
  }

  /** @param {number} index @param {boolean} isByUser */
  #select(index, isByUser) {
    this.#selected = Math.max(0, Math.min(index, this.#tree.rows.length - 1));
    const span = this.#tree.rows[this.#selected];
    if (!span)
      return;
    this.#selectedKey = keyOf(span);
    this.#onSelect(span, isByUser);
    this.#draw();
    if (isByUser)
      this.#reveal();
  }

  #reveal() {
    const top = this.#selected * this.#rowHeight;
    this.#scroller.scrollTop = Math.max(Math.min(this.#scroller.scrollTop, top), top + this.#rowHeight - this.#scroller.clientHeight);
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [at, tree] = [this.#selected, this.#tree];
    const span = tree.rows[at];
    if (!span || event.altKey || event.ctrlKey || event.metaKey)
      return;
    const page = Math.floor(this.#scroller.clientHeight / this.#rowHeight);
    const toggle = () => (tree.toggle(span), at);
    /** @type {Record<string, () => number>} */
    const moves = {
      ArrowDown: () => at + 1,
      ArrowUp: () => at - 1,
      PageDown: () => at + page,
      PageUp: () => at - page,
      Home: () => 0,
      End: () => tree.rows.length,
      ArrowLeft: () => (tree.isOpen(span) ? toggle() : tree.parentOf(at)),
      ArrowRight: () => (tree.isOpen(span) ? at + 1 : tree.hasChildren(span) ? toggle() : at),
      Enter: toggle,
    };
    const move = moves[event.key];
    if (move) {
      event.preventDefault();
      this.#select(move(), true);
    }
  }

  #draw() {
    const first = Math.max(0, Math.floor(this.#scroller.scrollTop / this.#rowHeight) - SPARE_ROWS);
    const shown = this.#tree.rows.slice(first, first + Math.ceil(innerHeight / this.#rowHeight) + 2 * SPARE_ROWS);
    fill(withVariables(this.#rows, { count: this.#tree.rows.length }), shown.map((span, offset) => this.#drawRow(span, first + offset)));
    this.#scroller.setAttribute("aria-activedescendant", `span-${this.#selected}`);
  }

  /** @param {Span} span @param {number} index */
  #drawRow(span, index) {
    const fold = el("span", this.#tree.hasChildren(span) ? "fold" : "leaf");
    const isFound = span.members !== undefined || this.#found.has(span.id);
    const row = el("div", { id: `span-${index}`, class: isFound ? "row found" : "row", role: "treeitem", "aria-level": String(span.depth + 1), "aria-selected": String(index === this.#selected) },
      el("span", { class: "label", title: `${span.service}: ${span.name}` },
        fold, el("span", "service"), el("span", "text", nameOr(span.name)), span.error && badge("error"), span.ending !== "finished" && badge(span.ending)),
      el("span", "time", duration(span.duration)),
      el("span", "time self", duration(span.self)),
      drawLane(span, this.#length));
    row.ariaExpanded = this.#tree.hasChildren(span) ? String(this.#tree.isOpen(span)) : null;
    row.addEventListener("click", (event) => {
      if (event.target === fold)
        this.#tree.toggle(span);
      this.#select(index, true);
    });
    return withVariables(row, { index, depth: Math.min(span.depth, DEEPEST_INDENT), hue: hueOf(span.service) });
  }
}
