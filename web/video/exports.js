// What can be taken away from an aligned video.
import {button, openDialog} from '../lib/actions.js';
import {Problem, download, fileAddress, finishJob, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {field, form, numberInput} from '../lib/forms.js';
import {listOf, twoLines} from '../lib/widgets.js';
import {carryOut} from './work.js';

const MOST_TABLE_STREAMS = 32;
const MOST_RENDERED_STREAMS = 4;

/** @type {(video: Api.Video, paths: string[], dialog: () => HTMLDialogElement) => HTMLElement} */
function drawing(video, paths, dialog) {
  const route = /** @type {const} */ (`videos/${video.name}/render`);
  /** @type {(part: Query, name: string, text: string) => HTMLElement} */
  const link = (part, name, text) => h('a.button', {href: fileAddress(route, part), download: name}, text);
  const place = h('div', video.has_render && link({}, `${video.name}-traces.mp4`, 'Download the last copy'));
  /** @type {(name: string, value: number) => HTMLElement} */
  const frameInput = (name, value) =>
    numberInput(name, {required: true, min: 0, max: video.frames - 1, step: 1, value});
  /** @type {Submit} */
  const draw = async values => {
    const part = {first_frame: Number(values.first_frame), last_frame: Number(values.last_frame)};
    const whole = part.last_frame - part.first_frame + 1 === video.frames;
    const name = `${video.name}-${whole ? 'traces' : `${part.first_frame}-${part.last_frame}`}.mp4`;
    const done = () => button('', 'Download', () => download(route, part, name));
    const {nudge_ms} = video;
    const task = {title: `Drawing ${video.name}`, video: video.name, dialog: dialog(), place, done};
    const watched = await carryOut(task, async report => {
      const job = await send('POST', route, {stream: paths.slice(0, MOST_RENDERED_STREAMS), ...part});
      await finishJob(job, share => report('Drawing', share));
      if (whole && nudge_ms === video.nudge_ms) video.has_render = true;
    });
    if (watched) fill(place, link(part, name, 'Download the MP4'));
  };
  return h('div.stack', twoLines('The clip with its traces', 'MP4, drawn by the gateway. A part is quicker.'),
    h('div.writes', form(h('div.pair', field('First frame', frameInput('first_frame', 0)),
      field('Last frame', frameInput('last_frame', video.frames - 1))), 'Draw', draw)), place);
}

/**
 * `paths` name the streams that are shown.
 * @type {(video: Api.Video, paths: string[]) => void}
 */
export function openVideoExports(video, paths) {
  if (!paths.length) throw new Problem('Choose at least one stream.');
  /** @type {(route: string, query: Query, name: string) => HTMLElement} */
  const link = (route, query, name) =>
    h('a.button', {href: fileAddress(`videos/${video.name}/${route}`, query), download: name}, 'Download');
  /** @type {HTMLDialogElement} */
  const dialog = openDialog(`Export ${video.name}`, [listOf([
    [twoLines('A row for each frame', 'CSV of the streams that are shown, with the labels'),
      link('frames', {stream: paths.slice(0, MOST_TABLE_STREAMS), labels: true}, `${video.name}-frames.csv`)],
    [twoLines('Subtitles', 'Events and labels as WebVTT'), link('events', {format: 'vtt'}, `${video.name}.vtt`)],
    [twoLines('ELAN', 'Events and labels as tiers'), link('events', {format: 'eaf'}, `${video.name}.eaf`)],
  ]), video.has_file && drawing(video, paths, () => dialog)]);
}
