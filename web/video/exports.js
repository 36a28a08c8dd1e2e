// What can be taken away from an aligned video.
import {Problem, fileAddress, finishJob, send} from '../lib/api.js';
import {button, openDialog} from '../lib/actions.js';
import {fill, h} from '../lib/dom.js';
import {listOf, progress, twoLines} from '../lib/widgets.js';

const MOST_TABLE_STREAMS = 32;
const MOST_RENDERED_STREAMS = 4;

/**
 * `paths` name the streams that are shown.
 * @type {(video: Api.Video, paths: string[]) => void}
 */
export function openVideoExports(video, paths) {
  if (!paths.length) throw new Problem('Choose at least one stream.');
  /** @type {(route: string, query: Query, name: string) => HTMLElement} */
  const link = (route, query, name) =>
    h('a.button', {href: fileAddress(`videos/${video.name}/${route}`, query), download: name}, 'Download');
  const copy = () => link('render', {}, `${video.name}-traces.mp4`);
  const rendered = h('div.row', video.has_render && copy());
  const render = async () => {
    const job = await send('POST', `videos/${video.name}/render`, {stream: paths.slice(0, MOST_RENDERED_STREAMS)});
    await finishJob(job, share => fill(rendered, progress('Drawing', share))).finally(() => fill(rendered));
    video.has_render = true;
    fill(rendered, copy());
  };
  openDialog(`Export ${video.name}`, listOf([
    [twoLines('A row for each frame', 'CSV of the streams that are shown, with the labels'),
      link('frames', {stream: paths.slice(0, MOST_TABLE_STREAMS), labels: true}, `${video.name}-frames.csv`)],
    [twoLines('Subtitles', 'Events and labels as WebVTT'), link('events', {format: 'vtt'}, `${video.name}.vtt`)],
    [twoLines('ELAN', 'Events and labels as tiers'), link('events', {format: 'eaf'}, `${video.name}.eaf`)],
    ...video.has_file ? [[twoLines('The clip with its traces', 'MP4, drawn by the gateway'), rendered,
      button('.writes', 'Draw', render)]] : [],
  ]));
}
