// A page's address is #/PAGE?QUERY, so any view can be bookmarked.
import {queryText} from './api.js';

/** @type {(page: string, query?: Query) => string} */
export const linkTo = (page, query) => `#/${page}${queryText(query)}`;

export function currentRoute() {
  const [page, query] = location.hash.replace(/^#\/?/, '').split('?');
  return {page, query: Object.fromEntries(new URLSearchParams(query))};
}

export const showAgain = () => dispatchEvent(new Event('hashchange'));

/** @type {(page: string, query?: Query) => void} */
export function go(page, query = {}) {
  if (location.hash === linkTo(page, query)) showAgain();
  else location.hash = linkTo(page, query);
}

/**
 * Changes the address and leaves the page as it is.
 * @type {(page: string, query?: Query) => void}
 */
export const noteRoute = (page, query) => history.replaceState(null, '', linkTo(page, query));
