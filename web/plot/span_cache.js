import {overlap} from './streams.js';

/**
 * @template Item
 * @typedef {(span: Span, signal: AbortSignal) => Promise<{items: Item[], complete: boolean}>} Load
 */

/**
 * Things with a `from` and a `to`, for a view. `load(span, signal)` gives {items, complete}. The whole extent is
 * tried first; a view is only asked for where that has more than the gateway lists at once.
 * @template {Span} Item
 * @param {Span} extent
 * @param {Load<Item>} load
 * @returns {Load<Item>}
 */
export function spanCache(extent, load) {
  /** @type {{span: Span, items: Item[], complete: boolean} | null} */
  let held = null;
  return async (view, signal) => {
    if (!held) held = {span: extent, ...await load(extent, signal)};
    const covers = held.span.from <= Math.max(view.from, extent.from) && Math.min(view.to, extent.to) <= held.span.to;
    if (!held.complete || !covers) held = {span: view, ...await load(view, signal)};
    return {items: held.items.filter(item => overlap(item, view)), complete: held.complete};
  };
}
