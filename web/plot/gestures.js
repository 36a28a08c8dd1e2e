// Mouse, touch and wheel on a timeline. A mouse drags out a span; a finger, or a mouse with Shift, pans.
import {topDialog} from '../lib/dock.js';

/** @typedef {import('./timeline.js').Timeline} Timeline */
/** @typedef {{x: number, downX: number, us: number}} Pointer */
/**
 * @typedef {<Name extends keyof HTMLElementEventMap>(name: Name,
 *   listener: (event: HTMLElementEventMap[Name] & {target: Element}) => unknown) => void} Listen
 */

const CLICK_PIXELS = 5;

/** @type {(a: number, b: number) => Span} */
const between = (a, b) => ({from: Math.min(a, b), to: Math.max(a, b)});

/**
 * Keeps the moments that the fingers came down on under those fingers.
 * @type {(timeline: Timeline, pointers: Pointer[]) => void}
 */
function follow(timeline, [first, second]) {
  /** @type {(finger: Pointer) => number} */
  const share = finger => timeline.shareAt(finger.x);
  const length = second && Math.abs(second.x - first.x) > CLICK_PIXELS
    ? Math.abs((second.us - first.us) / (share(second) - share(first)))
    : timeline.length;
  const from = first.us - share(first) * length;
  timeline.setView({from, to: from + length});
}

/** @type {(element: HTMLElement, timeline: Timeline) => void} */
export function attachGestures(element, timeline) {
  /** @type {Map<number, Pointer>} */
  const pointers = new Map();
  let dragged = false;
  /** @type {(event: PointerEvent) => boolean} */
  const selects = event => event.pointerType === 'mouse' && !event.shiftKey;
  /** @type {Listen} */
  const on = (name, listener) =>
    element.addEventListener(name, /** @type {EventListener} */ (listener), {passive: false});
  /** @type {Listen} */
  const onPlot = (name, listener) => on(name, event => event.target.matches('canvas') && listener(event));

  onPlot('pointerdown', event => {
    if (event.button !== 0) return;
    event.target.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, {x: event.clientX, downX: event.clientX, us: timeline.timeAt(event.clientX)});
    dragged = pointers.size > 1;
  });
  onPlot('pointermove', event => {
    const pointer = pointers.get(event.pointerId);
    if (!pointer) return timeline.hover(timeline.timeAt(event.clientX));
    pointer.x = event.clientX;
    dragged = dragged || Math.abs(pointer.x - pointer.downX) > CLICK_PIXELS;
    if (dragged && selects(event)) timeline.showSelection(between(pointer.us, timeline.timeAt(pointer.x)));
    else if (dragged) follow(timeline, [...pointers.values()]);
  });
  /** @type {(event: PointerEvent & {target: Element}) => void} */
  const release = event => {
    const pointer = pointers.get(event.pointerId);
    pointers.delete(event.pointerId);
    timeline.showSelection(null);
    if (!pointer || event.type === 'pointercancel') return;
    if (!dragged) timeline.click(pointer.us, event.target);
    else if (selects(event)) timeline.setView(between(pointer.us, timeline.timeAt(pointer.x)));
  };
  on('pointerup', release);
  on('pointercancel', release);
  on('pointerleave', event => event.pointerType === 'mouse' && timeline.hover(null));

  // A touchpad's pinch arrives as a wheel with Ctrl. A plain wheel is left to scroll the page.
  onPlot('wheel', event => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!event.ctrlKey && !event.metaKey && !sideways) return;
    event.preventDefault();
    if (sideways) timeline.pan(event.deltaX / element.clientWidth);
    else timeline.zoom(Math.exp(Math.max(-60, Math.min(60, event.deltaY)) / 100), timeline.timeAt(event.clientX));
  });
}

/**
 * Runs `actions[key]` for a key that is not meant for a field, a button, a dialog or the browser.
 * @type {(actions: Record<string, (event: KeyboardEvent) => unknown>, signal: AbortSignal) => void}
 */
export function attachKeys(actions, signal) {
  document.addEventListener('keydown', event => {
    const action = actions[event.key];
    const target = /** @type {Element} */ (event.target);
    const taken = topDialog() || target.closest('input:not([type=range], [type=checkbox]), select, textarea') ||
      (event.key === ' ' && target.closest('button, summary, [type=checkbox]'));
    if (!action || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  }, {signal});
}
