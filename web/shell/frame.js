// What surrounds every page: the navigation, the state of the connection, and the gateway's own trouble.
import {iconButton} from '../lib/actions.js';
import {dock} from '../lib/dock.js';
import {fill, h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {bytes, capitalised, clockTime, sentence} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {linkTo} from '../lib/navigation.js';
import {currentToken} from '../lib/saved.js';
import {badge, notice} from '../lib/widgets.js';
import {unseenImpacts} from '../live/recent_impacts.js';
import {forgetToken} from './access.js';
import {switchTheme} from './theme.js';

const LOW_DISK_BYTES = 500e6;

let currentPage = 'live';

/** The count tells of impacts while the tab is in the background. */
function showTitle() {
  const unseen = unseenImpacts().length;
  document.title = `${unseen ? `(${unseen}) ` : ''}${capitalised(currentPage)} · ${feed.status.gateway} · Framelock`;
}

/** @type {(status: Api.Status) => Child} */
function troubles({store, mqtt, t_us}) {
  if (feed.stale) {
    return notice('warning', `No word from the gateway since ${clockTime(t_us)}.`,
      'What you see may be out of date. Check your network; the page reconnects by itself.');
  }
  const remedy = store.state === 'full' ? 'Free some room on its disk.' : 'Check its disk and its log.';
  return [
    store.state !== 'ok' && notice('bad', 'The gateway cannot save data.', `${sentence(store.cause)} ${remedy}`),
    store.state === 'ok' && store.free_bytes < LOW_DISK_BYTES &&
      notice('warning', `Only ${bytes(store.free_bytes)} are free.`, 'Free some room on the gateway’s disk.'),
    mqtt.state === 'waiting' && notice('warning', 'The MQTT broker is away.',
      `${sentence(mqtt.cause)} Events are kept, and will be sent when it is back.`),
  ];
}

/**
 * Returns the element that pages go in.
 * @type {(pageNames: string[]) => HTMLElement}
 */
export function buildFrame(pageNames) {
  const connection = h('span.connection');
  const banners = h('div.banners.stack', {role: 'status'});
  const main = h('main', {tabindex: -1});
  const links = pageNames.map(name =>
    h('a', {href: linkTo(name), 'data-page': name}, icon(/** @type {IconName} */ (name)), capitalised(name)));
  document.body.classList.toggle('read-only', feed.readOnly);
  fill(document.body,
    h('header.top',
      h('a.brand', {href: linkTo('live'), 'aria-label': 'Framelock'},
        h('img', {src: 'web/icon.svg', alt: ''}), h('span', 'Framelock')),
      h('nav', {'aria-label': 'Pages'}, links),
      h('div.tools', feed.readOnly && badge('info', 'View only'), connection,
        iconButton('theme', 'Switch between light and dark', switchTheme, '.quiet'),
        currentToken() && iconButton('lock', 'Forget the token', forgetToken, '.quiet'))),
    banners, main, dock);
  feed.on('tick', () => {
    document.body.classList.toggle('stale', feed.stale);
    refill(connection, feed.stale ? badge('warning', 'Reconnecting') : badge('good', 'Connected'));
    refill(banners, troubles(feed.status));
  });
  feed.on('impacts', showTitle);
  return main;
}

/** @type {(name: string) => void} */
export function markCurrentPage(name) {
  currentPage = name;
  showTitle();
  document.querySelectorAll('nav a')
    .forEach(link => link.setAttribute('aria-current', link.getAttribute('data-page') === name ? 'page' : 'false'));
}
