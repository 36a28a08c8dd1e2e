// What the gateway holds of a device, and what can be done with it.
import {button, confirmed} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {count, dateTime, duration} from '../lib/format.js';
import {go} from '../lib/navigation.js';
import {panel} from '../lib/widgets.js';
import {extentOf} from '../plot/streams.js';
import {reviewLink} from '../review/scope.js';
import {openReanalysis} from './reanalysis.js';
import {openTie} from './tie.js';

/** @type {(streams: Api.Stream[]) => string} */
export function storedFacts(streams) {
  const {from, to} = extentOf(streams);
  const samples = streams.reduce((sum, stream) => sum + stream.samples, 0);
  return `${count(samples, 'sample')} · ${duration(to - from)} from ${dateTime(from)}`;
}

/** @type {(name: string) => Promise<void>} */
async function deleteData(name) {
  const consequence = 'Its samples, events, imports and labels go for good, also from recordings. Its settings stay.';
  if (!await confirmed(`Delete all data of ${name}?`, consequence, 'Delete for good')) return;
  await send('DELETE', `devices/${name}/data`);
  go('devices');
}

/**
 * @param {{name: string, settings?: Settings}} device
 * @param {Api.Stream[]} streams
 * @param {Catalogue} catalogue
 * @param {AbortSignal} signal
 */
export async function storedPanel(device, streams, catalogue, signal) {
  const {name} = device;
  const {imports} = await get('imports', {device: name}, signal);
  const extentNow = async () => extentOf((await get('streams', {device: name})).streams);
  return panel('Stored data', h('p.muted', storedFacts(streams)), h('div.row',
    h('a.button', {href: reviewLink(name)}, 'Review it'),
    button('.writes', 'Reanalyse', async () => openReanalysis(device, await extentNow(), catalogue)),
    imports.length > 0 && button('.writes', 'Tie its clock', async () => openTie(name, await extentNow())),
    button('.writes', 'Delete', () => deleteData(name))));
}
