// One device: how it is, its settings, and the tools that its streams call for.
import {Problem, get} from '../lib/api.js';
import {fill, h, refill} from '../lib/dom.js';
import {feed, keepFresh} from '../lib/feed.js';
import {capitalised, number} from '../lib/format.js';
import {linkTo} from '../lib/navigation.js';
import {backLink, badge, notice, pageHead, panel, table} from '../lib/widgets.js';
import {advicePanel} from './advice.js';
import {calibrationPanel} from './calibration.js';
import {driftPanel, storedDriftPanel} from './drift.js';
import {healthFigures, stateBadge, troubles} from './health.js';
import {mountingPanel} from './mounting.js';
import {settingsPanel} from './settings_panel.js';
import {storedPanel} from './stored.js';

/** @type {(device: Api.DeviceStatus) => Child} */
function condition(device) {
  const {firmware, last_reset: reset, settings} = device.info;
  const streams = Object.entries(device.streams)
    .map(([name, {samples, lost}]) => [name, number(samples), number(lost)]);
  const rejected = Object.entries(device.rejected).map(([why, n]) => [capitalised(why.replace(/_/g, ' ')), number(n)]);
  const reported = Object.entries(Object(settings)).map(([key, value]) => `${key} = ${value}`);
  return [
    troubles(device), h('div.large', healthFigures(device)),
    streams.length > 0 && table(['Stream', 'Samples', 'Lost'], streams),
    rejected.length > 0 && table(['Skipped input', 'Times'], rejected),
    reported.length > 0 && h('small', `It last reported: ${reported.join(', ')}`),
    Boolean(firmware) && h('small', `Firmware: ${firmware}`, Boolean(reset) && ` · cause of its last reset: ${reset}`),
  ];
}

/**
 * A new device's streams come after the page is shown, and each brings its tool. `stored` is filled likewise.
 * @type {(device: Api.Device, catalogue: Catalogue, stored: HTMLElement, signal: AbortSignal) => HTMLElement}
 */
function toolPanels(device, catalogue, stored, signal) {
  const tools = h('div.stack', driftPanel(device.name, signal));
  const specs = catalogue.drivers.flatMap(({name, settings}) => name === device.driver ? settings : []);
  const seen = new Set();
  let listed = false;
  keepFresh(async () => {
    const {streams: running} = feed.devices.find(({name}) => name === device.name) || device;
    if (listed && Object.keys(running).every(name => seen.has(name))) return;
    const [{streams}, {recordings}] =
      await Promise.all([get('streams', {device: device.name}, signal), get('recordings', {}, signal)]);
    if (streams.length) fill(stored, await storedPanel(device, streams, catalogue, signal));
    listed = true;
    for (const stream of streams.filter(({stream}) => !seen.has(stream))) {
      seen.add(stream.stream);
      if (stream.stream === 'emg') tools.prepend(calibrationPanel(device));
      if (stream.stream === 'gyro') tools.prepend(mountingPanel(device));
      if (stream.stream === 'accel') tools.append(advicePanel(stream, recordings, specs, signal));
    }
  }, signal);
  return tools;
}

/**
 * A logger that is known by its files, or a device that was removed.
 * @type {(name: string, catalogue: Catalogue, signal: AbortSignal) => Promise<Child>}
 */
async function storedOnlyPage(name, catalogue, signal) {
  const [all, {recordings}] = await Promise.all([get('streams', {}, signal), get('recordings', {}, signal)]);
  const streams = all.streams.filter(({device}) => device === name);
  if (!streams.length) throw new Problem(`There is no device called ${name}.`);
  const [stored, drift] =
    await Promise.all([storedPanel({name}, streams, catalogue, signal), storedDriftPanel(name, signal)]);
  const rows = streams.map(({stream, samples, rate_hz}) => [stream, number(samples), number(rate_hz, 1, 'Hz')]);
  const accel = streams.find(({stream}) => stream === 'accel');
  return [
    backLink(linkTo('devices'), 'Devices'), pageHead(name, 'Imported from files, or no longer connected'),
    h('div.halves', h('div.stack', stored, panel('Streams', table(['Stream', 'Samples', 'Rate'], rows))),
      h('div.stack', drift, accel && advicePanel(accel, recordings, [], signal))),
  ];
}

/** @type {(name: string, signal: AbortSignal) => Promise<Child>} */
export async function detailPage(name, signal) {
  const [{devices}, catalogue] = await Promise.all([get('devices', {}, signal), get('drivers', {}, signal)]);
  const device = devices.find(each => each.name === name);
  if (!device) return storedOnlyPage(name, catalogue, signal);
  const [state, wearer, status, stored] = [h('span'), h('span'), h('div.stack.status'), h('div')];
  const settings = settingsPanel(device, catalogue);
  /** @type {Api.DeviceStatus} */
  let latest = device;
  // The first status to come may be older than a device that was just added.
  let statusesWithout = 0;
  const update = () => {
    const removed = statusesWithout > 1;
    settings.hidden = removed;
    refill(state, removed ? badge('off', 'Removed') : stateBadge(latest));
    refill(wearer, !removed && (latest.wearer ? `Worn by ${latest.wearer}` : 'No wearer'));
    refill(status, removed ? notice('info', 'It has been removed from the gateway.', 'Its data stays.')
      : condition(latest));
  };
  update();
  feed.on('status', () => {
    const now = feed.devices.find(each => each.name === name);
    statusesWithout = now ? 0 : statusesWithout + 1;
    latest = now || latest;
  }, signal);
  feed.on('tick', update, signal);
  return [
    backLink(linkTo('devices'), 'Devices'), pageHead([device.name, ' ', state], wearer),
    h('div.halves', h('div.stack', panel('Status', status), settings, stored),
      toolPanels(device, catalogue, stored, signal)),
  ];
}
