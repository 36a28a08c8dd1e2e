// How a device's clock runs against the gateway's.
import {get} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed, keepFresh} from '../lib/feed.js';
import {SECOND, duration, isNumber, number} from '../lib/format.js';
import {figures, panel} from '../lib/widgets.js';
import {captioned} from '../plot/plot.js';
import {clockState} from './health.js';

const REFRESH_MS = 5000;

/** @type {(clock: Api.Clock) => boolean} */
const isFromFile = clock => ['placed', 'copied'].includes(clock.method);

/** @type {(clock: Api.Clock) => Child} */
function describe(clock) {
  if (clock.method === 'arrival') return h('p.muted', 'It has no clock. Each sample is timed as it arrives.');
  if (isFromFile(clock)) return h('p.muted', 'Its times come from files, so no drift was measured here.');
  /** @type {Row[]} */
  const rows = clock.history.map(point => [point.t_us, point.ahead_ms]);
  const daily = isNumber(clock.skew_s_per_day) &&
    `${clock.skew_s_per_day < 0 ? 'loses' : 'gains'} ${duration(Math.abs(clock.skew_s_per_day) * SECOND)} a day`;
  return [
    h('div.large', figures(['State', ...clockState(clock)], ['Drift', number(clock.skew_ppm, 1, 'ppm'), daily],
      rows.length > 1 && ['Followed for', duration(rows[rows.length - 1][0] - rows[0][0])])),
    rows.length > 1 && captioned('How far its clock has run ahead, in ms',
      {rows, span: {from: rows[0][0], to: rows[rows.length - 1][0]}}),
    h('small', 'All times are corrected for this drift.',
      clock.delay_unknown && ' They are late by the link’s least delay, which a one-way link cannot measure.'),
  ];
}

/** @type {(name: string, signal: AbortSignal) => Promise<HTMLElement>} */
export const storedDriftPanel = async (name, signal) =>
  panel('Clock', describe(await get(`devices/${name}/clock`, {}, signal)));

/** @type {(name: string, signal: AbortSignal) => HTMLElement} */
export function driftPanel(name, signal) {
  const body = h('div.stack', h('p.muted', 'Its drift is measured once samples arrive.'));
  let due = 0;
  keepFresh(async () => {
    if (performance.now() < due || !feed.devices.some(device => device.name === name && device.clock)) return;
    due = performance.now() + REFRESH_MS;
    fill(body, describe(await get(`devices/${name}/clock`, {}, signal)));
  }, signal);
  return panel('Clock', body);
}
