// The guided rest and contraction that set a muscle sensor's thresholds.
import {button, openDialog, problemNotice} from '../lib/actions.js';
import {pause, send, timeArgument} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, reading} from '../lib/format.js';
import {showAgain} from '../lib/navigation.js';
import {notice, panel, progress, table} from '../lib/widgets.js';

const STEPS = [
  {title: 'Relax', words: 'Let the muscle go loose.', seconds: 2},
  {title: 'Relax', words: 'Keep still.', seconds: 5, span: 'rest'},
  {title: 'Get ready', words: 'The contraction is next.', seconds: 2},
  {title: 'Contract', words: 'Hold it firmly. Work two muscles in turn.', seconds: 5, span: 'contract'},
  {title: 'Done', words: 'Waiting for the last samples.', seconds: 2},
];

/**
 * Gives the spans, by the gateway's clock; null if the dialog was closed on the way.
 * @type {(body: HTMLElement, dialog: HTMLDialogElement) => Promise<Values | null>}
 */
async function guide(body, dialog) {
  /** @type {Values} */
  const spans = {};
  const prompt = h('p.step', {'aria-live': 'assertive'});
  const bar = h('div');
  fill(body, prompt, bar);
  for (const {title, words, seconds, span} of STEPS) {
    fill(prompt, h('strong', title), words);
    const from = feed.now();
    for (let passed = 0; passed < seconds; passed = (feed.now() - from) / SECOND) {
      fill(bar, progress(`${Math.ceil(seconds - passed)} s`, passed / seconds));
      await pause(100);
      if (!dialog.open) return null;
    }
    if (!span) continue;
    spans[`${span}_from`] = timeArgument(from);
    spans[`${span}_to`] = timeArgument(from + seconds * SECOND);
  }
  return spans;
}

/** @type {(calibration: Api.Calibration) => Child} */
const outcome = ({channels}) => [
  notice('good', 'Calibrated.', 'The thresholds are saved, and in effect.'),
  table(['Channel', 'Rest', 'Effort', 'Threshold'], channels.map(({channel, rest, effort, threshold}) =>
    [channel, reading(rest), reading(effort), threshold === null ? 'No response' : reading(threshold)])),
];

/** @type {(name: string) => void} */
function openCalibration(name) {
  const body = h('div.stack');
  const dialog = openDialog(`Calibrate ${name}`, body);
  /** @type {(label: string) => HTMLElement} */
  const start = label => h('div.row', button('.primary', label, async () => {
    const spans = await guide(body, dialog);
    if (!spans) return;
    try {
      fill(body, outcome(await send('POST', `devices/${name}/calibrate`, spans)));
      dialog.addEventListener('close', showAgain);
    } catch (error) {
      fill(body, problemNotice(error), start('Try again'));
    }
  }));
  fill(body, h('p', 'Put the electrodes on. You will be asked for 5 seconds of rest, then 5 of contraction.'),
    start('Start'));
}

/** @type {(device: Api.Device) => HTMLElement} */
export const calibrationPanel = device => panel('Muscle thresholds',
  h('p.muted', device.settings.emg_threshold ? `Set to ${device.settings.emg_threshold}.`
    : 'They follow the signal by themselves. Calibrate if weak efforts are missed.'),
  h('div.row', button('.primary.writes', 'Calibrate', () => openCalibration(device.name))));
