// Builds elements. A string always becomes a text node, so nothing that a user typed can be markup.

const PROPERTIES = new Set(['value', 'checked', 'disabled', 'hidden', 'muted']);

/** @type {(value: unknown) => boolean} */
const isAbsent = value => value === null || value === undefined || value === false;
/** @type {(child: Child) => (Node | string)[]} */
function present(child) {
  if (Array.isArray(child)) return child.flatMap(present);
  if (isAbsent(child) || child === '') return [];
  return [child instanceof Node ? child : String(child)];
}

/**
 * h('a.button', {href, onclick}, 'text', child, [more]). The attributes may be left out.
 * @template {string} Selector
 * @param {Selector} selector
 * @param {(Attributes<ElementOf<Selector>> | Child)[]} rest
 * @returns {ElementOf<Selector>}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  const attributes = /** @type {Attributes} */ (rest[0] && rest[0].constructor === Object ? rest.shift() : {});
  element.classList.add(...classes);
  element.append(...present(/** @type {Child[]} */ (rest)));
  for (const [name, value] of Object.entries(attributes)) {
    if (isAbsent(value)) continue;
    if (name.startsWith('on')) element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (PROPERTIES.has(name)) Object.assign(element, {[name]: value});
    else element.setAttribute(name, value === true ? '' : String(value));
  }
  return /** @type {ElementOf<Selector>} */ (element);
}

/** @type {(element: HTMLElement, ...children: Child[]) => HTMLElement} */
export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** @type {(element: Node, wanted: Node) => void} */
function patch(element, wanted) {
  const [old, next] = [[...element.childNodes], [...wanted.childNodes]];
  if (old.length !== next.length) return /** @type {Element} */ (element).replaceChildren(...next);
  next.forEach((node, i) => {
    if (node.cloneNode().isEqualNode(old[i].cloneNode())) patch(old[i], node);
    else old[i].replaceWith(node);
  });
}

/**
 * Replaces only what would read differently, which keeps focus and spares screen readers. Not for listeners.
 * @type {(element: HTMLElement, ...children: Child[]) => void}
 */
export const refill = (element, ...children) => patch(element, h('div', ...children));

/** @type {(element: Element) => boolean} */
export function isOnScreen(element) {
  const box = element.getBoundingClientRect();
  return box.width > 0 && box.bottom > 0 && box.top < innerHeight;
}
