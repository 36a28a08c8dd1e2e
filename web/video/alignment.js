// Tying a video to the gateway's clock: by taps, by marks, and by a nudge.
import {button} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {capitalised, count, dateTime, isNumber, number, sentence} from '../lib/format.js';
import {field, form, numberInput, select} from '../lib/forms.js';
import {disclosure, figures, listOf, notice, panel, twoLines} from '../lib/widgets.js';
import {tappable} from '../plot/streams.js';
import {drafts, marksForm, momentAt} from './marks.js';

/** @typedef {(body: object) => Promise<void>} Sync */

/** @type {(video: Api.Video, devices: string[], sync: Sync) => Child} */
function byTaps(video, devices, sync) {
  if (video.unheard) return h('p.muted', sentence(video.unheard));
  if (!devices.length) return h('p.muted', 'No device has recorded acceleration yet.');
  const choices = h('div.stack');
  /** @type {Submit} */
  const align = async ({device, distance_m}) => {
    const settings = {device, distance_m: Number(distance_m)};
    const {verdict, candidates, felt = 0, heard} = await get(`videos/${video.name}/candidates`, {device});
    if (verdict === 'found') return sync(settings);
    fill(choices,
      notice('warning', verdict === 'ambiguous' ? 'The taps fit in more than one place.' : 'No sure match was found.',
        `${device} felt ${count(felt, 'burst')} of taps, and the clip has ${number(heard)}.`,
        candidates.length ? ' Choose one, or align by marks.' : ' Try another device, or align by marks.'),
      candidates.length > 0 && listOf(candidates.map(({candidate, from_us, confidence = 0}) => [
        twoLines(`Starts ${dateTime(from_us)}`, `${number(100 * confidence, 0, '%')} sure`),
        button('', 'Use', () => sync({...settings, candidate})),
      ])));
  };
  return [form(h('div.fields',
    field('Device that was tapped', select('device', devices, {value: video.device})),
    field('Its distance from the camera (m)', numberInput('distance_m', {min: 0, max: 1000, value: video.distance_m}))),
  'Align by taps', align), choices];
}

/** @type {(video: Api.Video) => Child[]} */
function rateFigure({capture_fps, skew_ppm, method}) {
  const pace = 1 + (skew_ppm || 0) / 1e6;
  if (Math.abs(pace - 1) > 0.025) {
    return ['A second of it lasts', number(pace, 3, 's'), capture_fps && `filmed at ${capture_fps} fps`];
  }
  return ['Camera drift', number(skew_ppm, 0, 'ppm'),
    skew_ppm === null && ['taps', 'marks'].includes(method || '') && 'needs a second point'];
}

/** @type {(video: Api.Video) => Child} */
const summary = video => h('div.large', figures(
  ['Aligned by', capitalised(video.method || ''), video.device],
  isNumber(video.error_ms) && ['Expected error', `±${number(video.error_ms, 1, 'ms')}`],
  isNumber(video.confidence) && ['Confidence', number(100 * video.confidence, 0, '%')],
  rateFigure(video),
  video.nudge_ms !== 0 &&
    ['Nudged', number(Math.abs(video.nudge_ms), 1, 'ms'), video.nudge_ms > 0 ? 'later' : 'earlier']));

/** @type {(video: Api.Video, nudge: (ms: number) => Promise<void>, drop: () => Promise<void>) => Child} */
function nudgeForm(video, nudge, drop) {
  const amount = numberInput('nudge_ms', {value: String(video.nudge_ms), required: true});
  const frameMs = 1000 / video.fps * (1 + (video.skew_ppm || 0) / 1e6);
  /** @type {(direction: number) => () => Promise<void>} */
  const byFrame = direction => async () => {
    await nudge(Number((video.nudge_ms + direction * frameMs).toFixed(3)));
    amount.value = String(video.nudge_ms);
  };
  return [
    form(field('Nudge (ms)', amount, 'More puts every frame later, which moves the cursor right on the traces.'),
      'Apply nudge', () => nudge(amount.valueAsNumber),
      button('', 'A frame earlier', byFrame(-1)), button('', 'A frame later', byFrame(1))),
    h('div.row', button('', 'Drop the alignment', drop)),
  ];
}

/**
 * `pick(us, event)` takes a click on the traces. It returns the moment if it was wanted for a mark, or else null.
 * @param {Api.Video} video
 * @param {object} options
 * @param {{frame: number}} options.screen
 * @param {Api.Stream[]} options.streams
 * @param {() => void} options.onAligned
 * @param {(byUs: number) => Promise<void>} options.onNudged `video` has been updated by then.
 */
export function alignmentPanel(video, {screen, streams, onAligned, onNudged}) {
  const route = /** @type {const} */ (`videos/${video.name}/sync`);
  /** @type {Sync} */
  const sync = async body => {
    await send('POST', route, body);
    drafts.delete(video.name);
    onAligned();
  };
  const state = h('div.stack');
  const show = () => fill(state, video.warning && notice('warning', sentence(video.warning)),
    video.aligned ? summary(video) : h('p.muted', 'Not aligned yet, so the clip and the traces move apart.'));
  /** @type {(nudge_ms: number) => Promise<void>} */
  const nudge = async nudge_ms => {
    const before = video.nudge_ms;
    Object.assign(video, await send('POST', route, {nudge_ms}));
    show();
    await onNudged((video.nudge_ms - before) * 1000);
  };
  const marking = marksForm(video, screen, sync);
  const taps = disclosure('By taps', byTaps(video, tappable(streams), sync));
  const marks = disclosure('By marks', marking.element);
  const nudging = video.aligned &&
    disclosure('Nudge', nudgeForm(video, nudge, () => send('DELETE', route).then(onAligned)));
  if (!video.aligned || marking.begun) (video.unheard || video.pace !== 1 || marking.begun ? marks : taps).open = true;
  const wantsMark = () => !video.aligned || marks.open;
  show();
  return {
    wantsMark,
    element: panel('Alignment', state, h('div.stack.writes', taps, marks, nudging)),
    /** @type {(us: number, event?: Api.Event) => number | null} */
    pick(us, event) {
      if (!wantsMark()) return null;
      const moment = momentAt(us, event);
      marks.open = true;
      marking.take(moment);
      return moment.us;
    },
  };
}
