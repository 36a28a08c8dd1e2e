// Impacts as they are announced. The announcements follow the user from page to page.
import {button, iconButton} from '../lib/actions.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {isNumber} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {twoLines} from '../lib/widgets.js';
import {eventText} from '../plot/streams.js';
import {openImpact} from '../review/impact.js';
import {when} from './impacts.js';

const MOST_SHOWN = 3;
const SHOWN_MS = 15e3;
// Long enough for someone who looked away, but a wall display clears itself.
const SEVERE_SHOWN_MS = 600e3;

export const alerts = h('div.alerts', {role: 'alert', 'aria-atomic': 'false'});

/**
 * A collision is two impacts, so one does not replace another, and a severe one never gives way to a milder.
 * @type {(event: Api.Event) => void}
 */
export function announce(event) {
  const {wearer} = feed.devices.find(device => device.name === event.device) || {wearer: null};
  const size = isNumber(event.peak_g) ? ` of ${eventText(event)}` : '';
  /** @type {HTMLElement} */
  const alert = h(`div.impact-alert${event.severe ? '.severe' : ''}`, icon('impact'),
    twoLines(`${event.severe ? 'Severe impact' : 'Impact'}${size}`,
      [wearer, event.device, when(event.t_us)].filter(Boolean).join(' · ')),
    button('', 'Open', () => openImpact(event.id)), iconButton('close', 'Dismiss', () => alert.remove(), '.quiet'));
  alerts.append(alert);
  const leastNeeded = alerts.querySelector(':scope > :not(.severe)') || alerts.children[0];
  if (alerts.children.length > MOST_SHOWN) leastNeeded.remove();
  setTimeout(() => alert.remove(), event.severe ? SEVERE_SHOWN_MS : SHOWN_MS);
}

/**
 * For a page that lays the announcements out itself, until it is left.
 * @type {(signal: AbortSignal) => HTMLElement}
 */
export function borrowAlerts(signal) {
  const home = alerts.parentNode;
  signal.throwIfAborted();
  signal.addEventListener('abort', () => home && home.prepend(alerts));
  return alerts;
}
