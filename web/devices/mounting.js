// The guided poses that tell how a sensor sits on the head.
import {button} from '../lib/actions.js';
import {Problem, get, send, spanQuery} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {isNumber} from '../lib/format.js';
import {notice, panel} from '../lib/widgets.js';
import {openGuide} from './guide.js';
import {findHeadAxes} from './head_axes.js';

const STEPS = [
  {title: 'Look ahead', words: 'Hold the head upright, with the eyes on the horizon.', seconds: 3},
  {title: 'Look ahead', words: 'Keep still.', seconds: 2, span: 'ahead'},
  {title: 'Look down', words: 'Bow the head straight forward, chin toward the chest.', seconds: 3},
  {title: 'Look down', words: 'Keep still.', seconds: 2, span: 'bowed'},
];

/** @type {(name: string, span: Span) => Promise<number[][]>} */
async function poseOf(name, span) {
  const {channels, samples} = await get(`streams/${name}/accel/samples`, spanQuery(span));
  const named = [...'xyz'].map(axis => channels.indexOf(axis));
  const columns = named.includes(-1) ? [0, 1, 2] : named;
  return samples.map(row => columns.map(column => row[column + 1]).filter(isNumber)).filter(row => row.length === 3);
}

/** @type {(name: string) => void} */
const openMounting = name => openGuide(`Mounting of ${name}`,
  'Put the device on as it is worn in play. The wearer will be asked to look ahead, and then down.', STEPS,
  async ({ahead, bowed}) => {
    const found = findHeadAxes(await poseOf(name, ahead), await poseOf(name, bowed));
    if (found.fault !== undefined) throw new Problem(found.fault);
    await send('PATCH', `devices/${name}`, {head_axes: found.axes});
    return notice('good', 'Saved.', `Forward, right and down are \`${found.axes}\`. New impacts get BrIC and DAMAGE; ` +
      'reanalyse the stored data to add them to earlier ones.');
  });

/** @type {(device: Api.Device) => HTMLElement} */
export const mountingPanel = ({name, settings}) => panel('Mounting on the head',
  h('p.muted', settings.head_axes ? `Forward, right and down are ${settings.head_axes}.`
    : 'BrIC and DAMAGE need to know which way the sensor faces.',
  !settings.sensor_offset_mm && ' For the peak at the head’s centre, also enter the sensor offset in the settings.'),
  h('div.row', button('.primary.writes', 'Find the axes', () => openMounting(name))));
