// Having the gateway search for a video's alignment: by taps, by another camera's sound, or by movement.
import {button, problemNotice} from '../lib/actions.js';
import {asProblem, get, spanQuery} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {count, dateTime, isNumber, number, sentence} from '../lib/format.js';
import {checkbox, field, form, numberInput, select} from '../lib/forms.js';
import {listOf, notice, progress, twoLines} from '../lib/widgets.js';
import {devicesOf, tappable} from '../plot/streams.js';

/** @typedef {(body: object) => Promise<void>} Sync */
/** @typedef {Api.Answer<'GET videos/NAME/candidates'>['candidates']} Candidates */

const UNUSABLE = 422;
const NEEDS_FILE = 'This needs the clip on the gateway.';

/** @type {(label: string, video: Api.Video) => HTMLElement} */
const distanceField = (label, video) =>
  field(label, numberInput('distance_m', {min: 0, max: 1000, value: video.distance_m}));

/** @type {(candidates: Candidates, use: (candidate: number) => Promise<void>) => Child} */
const choiceOf = (candidates, use) => candidates.length > 0 &&
  listOf(candidates.map(({candidate, from_us, confidence, score}) => [
    twoLines(`Starts ${dateTime(from_us, 1)}`,
      isNumber(confidence) ? `${number(100 * confidence, 0, '%')} sure` : `Score ${number(score, 2)}; a match needs 1`),
    button('', 'Use', () => use(candidate)),
  ]));

/** @type {(video: Api.Video, streams: Api.Stream[], sync: Sync) => Child} */
export function byTaps(video, streams, sync) {
  const devices = tappable(streams);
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
      choiceOf(candidates, candidate => sync({...settings, candidate})));
  };
  return [form(h('div.fields', field('Device that was tapped', select('device', devices, {value: video.device})),
    distanceField('Its distance from the camera (m)', video)), 'Align by taps', align), choices];
}

/**
 * These searches read the whole clip, so candidates are asked for only after a refusal.
 * @type {(video: Api.Video, fields: Child, verb: string, sync: Sync, queryOf: (values: Values) => Query) => Child}
 */
function slowSearch(video, fields, verb, sync, queryOf) {
  const [state, choices] = [h('div'), h('div.stack')];
  /** @type {<Result>(work: Promise<Result>) => Promise<Result>} */
  const showing = work => {
    fill(state, progress('Reading the clip. A long one takes minutes.'));
    return work.finally(() => fill(state));
  };
  /** @type {Submit} */
  const align = async values => {
    const query = queryOf(values);
    const settings = {...query, ...(values.distance_m && {distance_m: Number(values.distance_m)})};
    fill(choices);
    await showing(sync(settings)).catch(async error => {
      if (asProblem(error).status !== UNUSABLE) throw error;
      const {verdict, candidates} = await showing(get(`videos/${video.name}/candidates`, query));
      fill(choices, verdict === 'found' || !candidates.length ? problemNotice(error) : [
        notice('warning', verdict === 'ambiguous' ? 'It fits in more than one place.' : 'No sure match was found.',
          'These fit best, and may all be wrong. Try one and watch the clip, or align by marks.'),
        choiceOf(candidates, candidate => showing(sync({...settings, candidate}))),
      ]);
    });
  };
  return [form(fields, verb, align), state, choices];
}

/** @type {(video: Api.Video, videos: Api.Video[], sync: Sync) => Child} */
export function bySound(video, videos, sync) {
  const others = videos.filter(other => other.name !== video.name && other.aligned && other.has_file && !other.unheard);
  if (video.unheard || !video.has_file) return h('p.muted', sentence(video.unheard) || NEEDS_FILE);
  if (!others.length) return h('p.muted', 'This needs another video with sound, aligned and kept on the gateway.');
  return slowSearch(video, h('div.fields',
    field('Video that heard the same', select('with_video', others.map(({name}) => name), {value: video.with_video})),
    distanceField('From the sound to this camera (m)', video),
  ), 'Align by sound', sync, ({with_video}) => ({with_video}));
}

/** @type {(video: Api.Video, streams: Api.Stream[], inView: () => Span | false, sync: Sync) => Child} */
export function byMotion(video, streams, inView, sync) {
  const devices = devicesOf(streams.filter(({stream}) => stream === 'accel' || stream === 'gyro'));
  if (!video.has_file) return h('p.muted', NEEDS_FILE);
  if (!devices.length) return h('p.muted', 'No device has recorded movement yet.');
  return slowSearch(video, [
    field('Device whose wearer is seen to move', select('mover', devices), 'This gives a rough alignment, to refine.'),
    checkbox('in_view', 'Search only the time that the traces show'),
  ], 'Align by motion', sync, ({mover, in_view}) => {
    const span = in_view && inView();
    return {device: mover, by: 'motion', ...(span && spanQuery(span))};
  });
}
