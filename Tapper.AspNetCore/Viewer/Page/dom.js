/**
 * Makes an element. Strings become text nodes, so nothing that a trace holds is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, string>} attributes Its classes, or all its attributes.
 * @param {...(Child | Child[])} children
 */
export function el(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes))
    element.setAttribute(name, value);
  return fill(element, ...children);
}

/**
 * @template {HTMLElement} Parent
 * @param {Parent} parent
 * @param {...(Child | Child[])} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().flatMap((child) => (child ? [child] : [])));
  return parent;
}

/**
 * Sets CSS variables, which the content security policy allows where it refuses a style attribute.
 * @template {HTMLElement} Target
 * @param {Target} element
 * @param {Record<string, string | number>} variables
 */
export function withVariables(element, variables) {
  for (const [name, value] of Object.entries(variables))
    element.style.setProperty(`--${name}`, String(value));
  return element;
}

/** @type {WeakMap<Element, { key: string, drawn: string }>} */
const shown = new WeakMap();

/**
 * Brings a list up to date. Rows that have not changed stay as they are, so focus and selected text survive.
 * @template Item
 * @param {HTMLElement} list
 * @param {Item[]} items
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => HTMLElement} draw
 */
export function updateList(list, items, keyOf, draw) {
  const keys = new Set(items.map(keyOf));
  const rows = new Map([...list.children].map((row) => [shown.get(row)?.key ?? "", row]));
  rows.forEach((row, key) => keys.has(key) || row.remove());
  items.forEach((item, index) => {
    const [key, drawn] = [keyOf(item), JSON.stringify(item)];
    const old = rows.get(key);
    const hadFocus = old?.contains(document.activeElement);
    const row = old && shown.get(old)?.drawn === drawn ? old : draw(item);
    shown.set(row, { key, drawn });
    if (row !== old)
      old?.remove();
    if (list.children[index] !== row)
      list.insertBefore(row, list.children[index] ?? null);
    if (hadFocus && !row.contains(document.activeElement))
      row.querySelector("a")?.focus({ preventScroll: true });
  });
}
