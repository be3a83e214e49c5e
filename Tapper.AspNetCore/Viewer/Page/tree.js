/** Tells the two halves of a shared span apart. @param {Span} span */
export const keyOf = (span) => (span.shared ? `${span.id}s` : span.id);

/** A trace's spans in waterfall order, with those under a folded one left out. */
export class Tree {
  /** @type {Span[]} */
  rows = [];
  /** @type {Span[]} */
  #all = [];
  /** @type {Set<Span>} */
  #parents = new Set();
  /** @type {Set<string>} */
  #folded = new Set();

  /** @param {Span[]} spans */
  load(spans) {
    this.#all = spans;
    this.#parents = new Set(spans.filter((span, index) => (spans[index + 1]?.depth ?? 0) > span.depth));
    this.#list();
  }

  /** @param {Span} span */
  hasChildren = (span) => this.#parents.has(span);

  /** @param {Span} span */
  isOpen = (span) => this.hasChildren(span) && !this.#folded.has(keyOf(span));

  /** @param {Span} span */
  toggle(span) {
    if (!this.#folded.delete(keyOf(span)))
      this.#folded.add(keyOf(span));
    this.#list();
  }

  /** @param {number} index */
  parentOf(index) {
    const depth = this.rows[index]?.depth ?? 0;
    return depth === 0 ? index : this.rows.findLastIndex((span, earlier) => earlier < index && span.depth < depth);
  }

  #list() {
    let hiddenBelow = Infinity;
    this.rows = this.#all.filter((span) => {
      if (span.depth > hiddenBelow)
        return false;
      hiddenBelow = this.#folded.has(keyOf(span)) ? span.depth : Infinity;
      return true;
    });
  }
}
