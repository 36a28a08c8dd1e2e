// What this browser, or only this tab, remembers. Where storage is forbidden, it lasts as long as the page.

/** @typedef {'localStorage' | 'sessionStorage'} Area */

/** @type {Map<string, string | null>} */
const unsaved = new Map();

/** @type {(key: string, area?: Area) => string | null} */
export function recall(key, area = 'localStorage') {
  try {
    return unsaved.has(area + key) ? unsaved.get(area + key) || null : window[area].getItem(`framelock.${key}`);
  } catch {
    return null;
  }
}

/** @type {(key: string, value: string | null, area?: Area) => void} */
export function remember(key, value, area = 'localStorage') {
  try {
    if (value === null) window[area].removeItem(`framelock.${key}`);
    else window[area].setItem(`framelock.${key}`, value);
  } catch {
    unsaved.set(area + key, value);
  }
}

/** A tab has a token of its own only while it may do less than the browser's other tabs. */
export const currentToken = () => recall('token', 'sessionStorage') || recall('token');
