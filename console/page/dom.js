// Finding and filling elements. Text enters the page only as text nodes.

/** @typedef {"plain" | "good" | "active" | "caution" | "bad"} Tone */

/**
 * The element that `selector` names, which must exist.
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} [parent]
 * @returns {T}
 */
export function find(selector, parent = document) {
  const found = parent.querySelector(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return /** @type {T} */ (found);
}

/**
 * @param {ParentNode} parent
 * @param {string} name
 * @returns {HTMLElement}
 */
export function part(parent, name) {
  return find(`[data-part="${name}"]`, parent);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {...(Node | string)} children
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * A warning's own words, in their own direction.
 * @param {string} text
 */
export function quoteOf(text) {
  return Object.assign(make("p", text), { className: "quote", dir: "auto" });
}

/** @param {string} selector */
export function fromTemplate(selector) {
  const template = /** @type {HTMLTemplateElement} */ (find(selector));
  return /** @type {HTMLElement} */ (find("*", template.content).cloneNode(true));
}

/**
 * Leaves an unchanged text alone, so that a selection stays and a screen reader keeps quiet.
 * @param {HTMLElement} element
 * @param {string} text
 * @param {Tone} [tone]
 */
export function write(element, text, tone) {
  if (element.textContent !== text) element.textContent = text;
  if (tone && element.dataset.tone !== tone) element.dataset.tone = tone;
}

/**
 * The same for an element that is hidden while it has nothing to say.
 * @param {HTMLElement} element
 * @param {string | null | undefined} text
 */
export function writeOrHide(element, text) {
  write(element, text ?? "");
  element.hidden = !text;
}

/**
 * Gives `list` one child for each item. A child lives as long as its key, and so keeps the focus.
 * @template Item
 * @param {HTMLElement} list
 * @param {Map<string, Item>} items
 * @param {(key: string) => HTMLElement} create
 * @param {(child: HTMLElement, item: Item) => void} fill
 */
export function reconcile(list, items, create, fill) {
  /** @type {Map<string, HTMLElement>} */
  const kept = new Map();
  for (const child of /** @type {HTMLElement[]} */ ([...list.children])) {
    const key = child.dataset.key ?? "";
    if (items.has(key)) kept.set(key, child);
    else child.remove();
  }
  [...items].forEach(([key, item], index) => {
    const child = kept.get(key) ?? create(key);
    child.dataset.key = key;
    fill(child, item);
    if (list.children[index] !== child) list.insertBefore(child, list.children[index] ?? null);
  });
}
