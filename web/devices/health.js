// A device's status in words.
import {feed} from '../lib/feed.js';
import {NONE, capitalised, duration, isNumber, number, sentence} from '../lib/format.js';
import {badge, figures, notice} from '../lib/widgets.js';

/** @type {Record<Api.DeviceStatus['state'], [Tone, string]>} */
const STATES = {
  up: ['wait', 'No data yet'], connecting: ['wait', 'Connecting'], waiting: ['bad', 'Not connected'],
  silent: ['warning', 'Silent'], disabled: ['off', 'Switched off'],
};
/** @type {Record<string, string>} */
const UNMEASURED_CLOCKS = {arrival: 'On arrival', placed: 'From a file', copied: 'From a file'};
const LOW_BATTERY_PERCENT = 15;
const WEAK_DBM = -85;
const HIGH_LOSS = 0.01;

/** @type {(device: Api.DeviceStatus) => [Tone, string]} */
export function stateOf(device) {
  if (feed.stale) return ['off', 'Unknown'];
  return device.receiving ? ['good', 'Receiving'] : STATES[device.state];
}

/** @type {(device: Api.DeviceStatus) => HTMLElement} */
export const stateBadge = device => badge(...stateOf(device));

/** @type {(device: Api.DeviceStatus) => number} */
function lossShare(device) {
  const received = Object.values(device.streams).reduce((sum, stream) => sum + stream.samples, 0);
  return device.lost && device.lost / (device.lost + received);
}

/** @type {(info: Api.DeviceStatus['info']) => string} */
function battery({battery_percent: percent, battery_v: volts}) {
  return isNumber(percent) ? number(percent, 0, '%') : number(volts, 2, 'V');
}

/** @type {(device: Api.DeviceStatus) => string[]} */
function signal({rssi_dbm: dbm, link, state}) {
  if (state !== 'up' && state !== 'silent') return [NONE];
  if (!isNumber(dbm)) return [link.startsWith('serial:') ? 'Cable' : NONE];
  return [dbm < WEAK_DBM ? 'Weak' : dbm < -70 ? 'Fair' : 'Strong', number(dbm, 0, 'dBm')];
}

/** @type {(device: Api.DeviceStatus) => string[]} */
function loss(device) {
  if (device.lost) return [number(100 * lossShare(device), 1, '%'), `${number(device.lost)} lost`];
  return [Object.keys(device.streams).length ? 'None' : NONE];
}

/** @type {(clock: Api.ClockSummary | null) => Child[]} */
export function clockState(clock) {
  if (!clock) return [NONE];
  const error = isNumber(clock.error_us) && `±${duration(clock.error_us)}`;
  return UNMEASURED_CLOCKS[clock.method] ? [UNMEASURED_CLOCKS[clock.method]] : [capitalised(clock.state), error];
}

/** @type {(device: Api.DeviceStatus) => HTMLElement} */
export const healthFigures = device => figures(
  ['Battery', battery(device.info)],
  ['Signal', ...signal(device)],
  ['Loss', ...loss(device)],
  ['Clock', ...clockState(device.clock)]);

/**
 * What is wrong, each with its remedy.
 * @type {(device: Api.DeviceStatus) => Child}
 */
export function troubles(device) {
  if (device.state === 'disabled') return [];
  if (device.cause) {
    return notice(device.state === 'waiting' ? 'bad' : 'warning', sentence(device.cause), sentence(device.remedy));
  }
  const percent = device.info.battery_percent;
  return [
    isNumber(percent) && percent <= LOW_BATTERY_PERCENT &&
      notice('warning', 'The battery is low.', 'Change or charge it before the next recording.'),
    lossShare(device) > HIGH_LOSS && notice('warning', 'Samples have been lost.', device.link.startsWith('serial:')
      ? 'Check the cable, raise the baud rate or lower the sample rate.'
      : 'Bring the gateway nearer, or lower the sample rate.'),
    device.clock && device.clock.state === 'holdover' && notice('warning', 'Its clock has not been compared lately.',
      'Times are carried forward from the last comparison. Keep the device in range.'),
  ];
}
