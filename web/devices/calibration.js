// The guided rest and contraction that set a muscle sensor's thresholds.
import {button} from '../lib/actions.js';
import {send, timeArgument} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {reading} from '../lib/format.js';
import {notice, panel, table} from '../lib/widgets.js';
import {openGuide} from './guide.js';

const STEPS = [
  {title: 'Relax', words: 'Let the muscle go loose.', seconds: 2},
  {title: 'Relax', words: 'Keep still.', seconds: 5, span: 'rest'},
  {title: 'Get ready', words: 'The contraction is next.', seconds: 2},
  {title: 'Contract', words: 'Hold it firmly. Work two muscles in turn.', seconds: 5, span: 'contract'},
];

/** @type {(calibration: Api.Calibration) => Child} */
const outcome = ({channels}) => [
  notice('good', 'Calibrated.', 'The thresholds are saved.'),
  table(['Channel', 'Rest', 'Effort', 'Threshold'], channels.map(({channel, rest, effort, threshold}) =>
    [channel, reading(rest), reading(effort), threshold === null ? 'No response' : reading(threshold)])),
];

/** @type {(name: string) => void} */
const openCalibration = name => openGuide(`Calibrate ${name}`,
  'Put the electrodes on. You will be asked for 5 seconds of rest, then 5 of contraction.', STEPS,
  async ({rest, contract}) => outcome(await send('POST', `devices/${name}/calibrate`, {
    rest_from: timeArgument(rest.from), rest_to: timeArgument(rest.to),
    contract_from: timeArgument(contract.from), contract_to: timeArgument(contract.to),
  })));

/** @type {(device: Api.Device) => HTMLElement} */
export const calibrationPanel = device => panel('Muscle thresholds',
  h('p.muted', device.settings.emg_threshold ? `Set to ${device.settings.emg_threshold}.`
    : 'They follow the signal by themselves. Calibrate if weak efforts are missed.'),
  h('div.row', button('.primary.writes', 'Calibrate', () => openCalibration(device.name))));
