// Starts the dashboard, and shows the page that the address names.
// A page is an async function (query, signal) that gives its content. The signal aborts when it is left.
import {devicesPage} from './devices/page.js';
import {importPage} from './import/page.js';
import {button, problemNotice} from './lib/actions.js';
import {get, ignoreProblem} from './lib/api.js';
import {fill, h} from './lib/dom.js';
import {feed} from './lib/feed.js';
import {currentRoute, showAgain} from './lib/navigation.js';
import {progress} from './lib/widgets.js';
import {announceImpacts} from './live/alerts.js';
import {livePage} from './live/page.js';
import {followImpacts} from './live/recent_impacts.js';
import {reviewPage} from './review/page.js';
import {admission, tokenInLink} from './shell/access.js';
import {buildFrame, markCurrentPage} from './shell/frame.js';
import {followTheme} from './shell/theme.js';
import {videoPage} from './video/page.js';
import {wearersPage} from './wearers/page.js';

const pages = new Map(Object.entries({
  live: livePage, wearers: wearersPage, devices: devicesPage, review: reviewPage, video: videoPage, import: importPage,
}));
let visit = new AbortController();

/** @type {(error: unknown, signal: AbortSignal) => Child} */
function failure(error, signal) {
  if (feed.stale) feed.on('status', showAgain, signal);
  return [problemNotice(error), h('div.row', button('', 'Try again', showAgain))];
}

/** @type {(main: HTMLElement) => Promise<void>} */
async function showPage(main) {
  const {page, query} = currentRoute();
  const name = pages.has(page) ? page : 'live';
  const focused = document.activeElement;
  const chooser = focused instanceof HTMLSelectElement && main.contains(focused) && focused.name;
  visit.abort();
  visit = new AbortController();
  const {signal} = visit;
  document.querySelectorAll('dialog').forEach(dialog => dialog.close());
  markCurrentPage(name);
  fill(main, h('div.loading', progress('Loading')));
  main.focus({preventScroll: true});
  const content = await (pages.get(name) || livePage)(query, signal)
    .catch(error => !signal.aborted && failure(error, signal));
  if (signal.aborted) return;
  fill(main, content);
  // A list that leads to another address keeps the focus, so that the arrow keys can go on through it.
  if (chooser) main.querySelectorAll('select').forEach(select => select.name === chooser && select.focus());
}

async function start() {
  followTheme();
  addEventListener('hashchange', event => {
    if (!tokenInLink(location.hash)) return;
    event.stopImmediatePropagation();
    location.reload();
  });
  const status = await admission();
  feed.readOnly = Boolean(status.read_only);
  if (feed.readOnly) pages.delete('import');
  const main = buildFrame([...pages.keys()]);
  const {devices} = await get('devices').catch(ignoreProblem) || {devices: []};
  feed.accept(status, devices);
  feed.on('refused', () => location.reload());
  announceImpacts();
  followImpacts();
  feed.run();
  addEventListener('hashchange', () => showPage(main));
  await showPage(main);
}

start();
