// Tying a video to the gateway's clock: by taps, by marks, and by a nudge.
import {button, iconButton} from '../lib/actions.js';
import {Problem, get, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {count, dateTime, isNumber, number, rfc3339, sentence} from '../lib/format.js';
import {field, form, input, numberInput, select} from '../lib/forms.js';
import {disclosure, figures, listOf, notice, panel, twoLines} from '../lib/widgets.js';
import {tappable} from '../plot/streams.js';

/** @typedef {import('./player.js').Player} Player */
/** @typedef {(body: object) => Promise<void>} Sync */

/** @type {(video: Api.Video, devices: string[], sync: Sync) => Child} */
function byTaps(video, devices, sync) {
  if (video.unheard) return h('p.muted', sentence(video.unheard));
  if (!devices.length) return h('p.muted', 'No device has recorded acceleration yet.');
  const choices = h('div.stack');
  /** @type {Submit} */
  const align = async ({device, distance_m}) => {
    const settings = {device, distance_m: Number(distance_m)};
    const {verdict, candidates, felt, heard} = await get(`videos/${video.name}/candidates`, {device});
    if (verdict === 'found') return sync(settings);
    fill(choices,
      notice('warning', verdict === 'ambiguous' ? 'The taps fit in more than one place.' : 'No sure match was found.',
        `${device} felt ${count(felt, 'burst')} of taps, and the clip has ${number(heard)}.`,
        candidates.length ? ' Choose one, or align by marks.' : ' Try another device, or align by marks.'),
      candidates.length > 0 && listOf(candidates.map(({candidate, from_us, confidence}) => [
        twoLines(`Starts ${dateTime(from_us)}`, `${number(100 * confidence, 0, '%')} sure`),
        button('', 'Use', () => sync({...settings, candidate})),
      ])));
  };
  return [form(h('div.fields',
    field('Device that was tapped', select('device', devices, {value: video.device})),
    field('Its distance from the camera (m)', numberInput('distance_m', {min: 0, max: 1000, value: video.distance_m}))),
  'Align by taps', align), choices];
}

/** @type {(player: Player, moment: HTMLInputElement, sync: Sync) => HTMLElement} */
function byMarks(player, moment, sync) {
  /** @type {Map<number, string>} */
  const marks = new Map();
  const list = h('div');
  /** @type {() => HTMLElement} */
  const show = () => fill(list, marks.size > 0 && listOf([...marks].map(([frame, time]) => [
    twoLines(`Frame ${frame}`, time),
    iconButton('close', `Remove the mark at frame ${frame}`, () => marks.delete(frame) && show(), '.quiet'),
  ])));
  const add = () => {
    if (!moment.value.trim()) throw new Problem('Click the moment on a trace first, or type its time.');
    marks.set(player.frame, moment.value.trim());
    moment.value = '';
    show();
  };
  const align = () => {
    if (moment.value.trim() || !marks.size) add();
    return sync({mark: [...marks].map(([frame, time]) => `${frame}=${time}`)});
  };
  return form([
    field('Time of the frame that is shown', moment,
      'Step to a frame that you can find in a trace, then click it there. A second mark also corrects the rate.'),
    list,
  ], 'Align by marks', align, button('', 'Keep this mark and add another', add));
}

/** @type {(video: Api.Video) => HTMLElement} */
const summary = video => h('div.large', figures(
  ['Aligned by', video.method === 'taps' ? 'Taps' : 'Marks', video.device],
  isNumber(video.error_ms) && ['Expected error', `±${number(video.error_ms, 1, 'ms')}`],
  isNumber(video.confidence) && ['Confidence', number(100 * video.confidence, 0, '%')],
  ['Camera drift', number(video.skew_ppm, 0, 'ppm'), video.skew_ppm === null && 'needs a second point']));

/**
 * `pick(us, event)` takes a click on the traces, and returns whether it was wanted for a mark.
 * @param {Api.Video} video
 * @param {Player} player
 * @param {Api.Stream[]} streams
 * @param {() => void} onChange
 */
export function alignmentPanel(video, player, streams, onChange) {
  /** @type {Sync} */
  const sync = body => send('POST', `videos/${video.name}/sync`, body).then(onChange);
  const moment = input('moment', {placeholder: '2026-01-31T14:00:00Z'});
  const taps = disclosure('By taps', byTaps(video, tappable(streams), sync));
  const marks = disclosure('By marks', byMarks(player, moment, sync));
  const nudge = video.aligned && disclosure('Nudge', form(
    field('Nudge (ms)', numberInput('nudge_ms', {value: video.nudge_ms, required: true}),
      'More puts every frame later.'),
    'Apply nudge', values => sync({nudge_ms: Number(values.nudge_ms)}),
    button('', 'Drop the alignment', () => send('DELETE', `videos/${video.name}/sync`).then(onChange))));
  if (!video.aligned) (video.unheard ? marks : taps).open = true;
  const wantsMark = () => !video.aligned || marks.open;
  return {
    wantsMark,
    element: panel('Alignment',
      video.aligned ? summary(video) : h('p.muted', 'Not aligned yet, so the clip and the traces move apart.'),
      h('div.stack.writes', taps, marks, nudge)),
    /** @type {(us: number, event?: Api.Event) => boolean} */
    pick(us, event) {
      if (!wantsMark()) return false;
      marks.open = true;
      moment.value = event ? `event:${event.id}` : rfc3339(us);
      return true;
    },
  };
}
