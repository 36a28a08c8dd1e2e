// The list of devices.
import {get} from '../lib/api.js';
import {h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {icon} from '../lib/icons.js';
import {linkTo} from '../lib/navigation.js';
import {emptyState, listOf, pageHead, panel, twoLines} from '../lib/widgets.js';
import {devicesOf} from '../plot/streams.js';
import {addPage} from './add.js';
import {detailPage} from './detail.js';
import {stateBadge} from './health.js';
import {storedFacts} from './stored.js';

const addLink = () => h('a.button.primary.writes', {href: linkTo('devices', {add: 1})}, icon('plus'), 'Add a device');

export const noDevices = () => emptyState('devices', 'No devices yet',
  'Plug a sensor into the gateway, or wake one nearby. Data is kept from the moment that it is added.',
  addLink(), h('a.button.writes', {href: linkTo('import')}, 'Import files'));

/** @type {(device: Api.DeviceStatus) => HTMLElement} */
const row = device => h('a.item', {href: linkTo('devices', {device: device.name})},
  twoLines(device.name, [device.wearer, device.driver, device.link].filter(Boolean).join(' · ')),
  stateBadge(device), icon('right'));

/** @type {(streams: Api.Stream[], devices: Api.DeviceStatus[]) => Child} */
function storedOnly(streams, devices) {
  const names = devicesOf(streams).filter(name => !devices.some(device => device.name === name));
  return names.length > 0 && panel('Loggers and earlier devices', listOf(names.map(name =>
    h('a.item', {href: linkTo('devices', {device: name})},
      twoLines(name, storedFacts(streams.filter(({device}) => device === name))), icon('right')))));
}

/** @type {Page} */
export async function devicesPage(query, signal) {
  if (query.device) return detailPage(query.device, signal);
  if (query.add && !feed.readOnly) return addPage(signal);
  const body = h('div');
  const add = addLink();
  /** @type {(source: {devices: Api.DeviceStatus[]}) => void} */
  const show = ({devices}) => {
    add.hidden = devices.length === 0;
    refill(body, devices.length ? h('div.card', listOf(devices.map(row))) : noDevices());
  };
  const [{devices}, {streams}] = await Promise.all([get('devices', {}, signal), get('streams', {}, signal)]);
  show({devices});
  feed.on('status', () => show(feed), signal);
  feed.on('tick', () => feed.stale && show(feed), signal);
  return [pageHead('Devices', 'Wearers, settings and clocks', add), body, storedOnly(streams, devices)];
}
