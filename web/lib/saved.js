// What this browser remembers. Where storage is forbidden, it lasts as long as the page.

/** @type {Map<string, string | null>} */
const unsaved = new Map();

/** @type {(key: string) => string | null} */
export function recall(key) {
  try {
    return unsaved.has(key) ? unsaved.get(key) || null : localStorage.getItem(`framelock.${key}`);
  } catch {
    return null;
  }
}

/** @type {(key: string, value: string | null) => void} */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`framelock.${key}`);
    else localStorage.setItem(`framelock.${key}`, value);
  } catch {
    unsaved.set(key, value);
  }
}
