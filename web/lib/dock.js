// Where messages and impacts are announced. It sticks to the foot of the page and takes room there, so it covers
// nothing for good. A dialog shuts out the page, so the dock moves into the topmost one.
import {h} from './dom.js';

export const toasts = h('div.toasts', {role: 'status'});
export const dock = h('div.dock', toasts);

export const topDialog = () => [...document.querySelectorAll('dialog[open]')].pop();

export function placeDock() {
  const home = topDialog() || document.body;
  if (dock.parentNode !== home) home.append(dock);
}
