// The list of videos, and one video beside its traces.
import {button, confirmed} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {SECOND, count, dateTime, duration, number} from '../lib/format.js';
import {field} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {go, linkTo} from '../lib/navigation.js';
import {backLink, badge, emptyState, listOf, pageHead, twoLines} from '../lib/widgets.js';
import {attachKeys} from '../plot/gestures.js';
import {overlap, pathOf, spanOf} from '../plot/streams.js';
import {Timeline} from '../plot/timeline.js';
import {scopeOf, scopePicker} from '../review/scope.js';
import {localClips, openAddVideo} from './add.js';
import {alignmentPanel} from './alignment.js';
import {openVideoExports} from './exports.js';
import {loadFrames} from './frames.js';
import {frameLabelsPanel} from './labels.js';
import {Player} from './player.js';

const FIRST_VIEW = 30 * SECOND;

/** @type {(video: Api.Video) => string} */
const facts = video => [video.from_us !== null && dateTime(video.from_us), duration(video.duration_s * SECOND),
  `${count(video.frames, 'frame')} at ${number(video.fps, Number.isInteger(video.fps) ? 0 : 2, 'fps')}`]
  .filter(Boolean).join(' · ');

/** @type {(video: Api.Video) => HTMLElement} */
const alignmentBadge = video => video.aligned ? badge('good', 'Aligned') : badge('warning', 'Not aligned');

/** @type {(signal: AbortSignal) => Promise<Child>} */
async function listPage(signal) {
  const {videos} = await get('videos', {}, signal);
  const add = button('.primary.writes', [icon('plus'), 'Add a video'], openAddVideo);
  /** @type {(video: Api.Video) => HTMLElement} */
  const row = video => h('a.item', {href: linkTo('video', {video: video.name})},
    twoLines(video.name, facts(video)), alignmentBadge(video), icon('right'));
  return [
    pageHead('Video', 'Every sample on its frame', videos.length > 0 && add),
    videos.length ? h('div.card', listOf(videos.map(row))) : emptyState('video', 'No videos yet',
      'Strike a sensor three times near the camera when filming starts, and again before it ends. ' +
      'Then add the clip: it can stay on your own disk.', add),
  ];
}

/** @type {(video: Api.Video) => Promise<void>} */
async function remove(video) {
  const consequence = `Its alignment goes${video.has_file ? ', and so does a clip that was uploaded' : ''}.`;
  if (!await confirmed(`Remove ${video.name}?`, `${consequence} The sensors’ data stays.`, 'Remove video')) return;
  await send('DELETE', `videos/${video.name}`);
  localClips.delete(video.name);
  go('video');
}

/** @type {(timeline: Timeline, us: number) => void} */
function moveCursor(timeline, us) {
  if (!timeline.isInView(us)) timeline.setView({from: us - timeline.length * 0.2, to: us + timeline.length * 0.8});
  timeline.setCursor(us);
}

/** @type {(video: Api.Video, streams: Api.Stream[]) => Scope} */
function scopeOfClip(video, streams) {
  const extent = spanOf(video);
  return {
    extent, route: {device: video.device}, view: {from: extent.from, to: Math.min(extent.to, extent.from + FIRST_VIEW)},
    streams: streams.filter(stream => overlap(spanOf(stream), extent)),
  };
}

/** @type {Page} */
async function studioPage(query, signal) {
  const [video, {streams}, {labels}, {recordings}] = await Promise.all([
    get(`videos/${encodeURIComponent(query.video)}`, {}, signal), get('streams', {}, signal),
    get('labels', {}, signal), get('recordings', {}, signal)]);
  const frames = await loadFrames(video, signal);
  const scope = video.aligned ? scopeOfClip(video, streams) : scopeOf(query, recordings, streams);
  /** @type {(route?: Query) => void} */
  const reopen = route => go('video', {video: video.name, frame: player.frame, ...route});
  /** @type {(us: number, event?: Api.Event) => void} */
  const onClick = (us, event) => {
    if (!alignment.pick(us, event)) player.seek(frames.atUs(event ? event.t_us : us));
    else if (timeline) timeline.setCursor(event ? event.t_us : us);
  };
  const timeline = scope.streams.length > 0 &&
    new Timeline({...scope, lead: scope.route.device, labels, signal, onClick});
  const linked = video.aligned && timeline;
  const player = new Player(video, frames, frame => linked && moveCursor(linked, frames.usOf(frame)), signal);
  const alignment = alignmentPanel(video, player, streams, () => reopen());
  /** @type {(direction: number) => () => void} */
  const stepCursor = direction => () => {
    if (!timeline || !alignment.wantsMark()) return player.seek(player.frame + direction);
    timeline.stepCursor(direction);
    if (timeline.cursor !== null) alignment.pick(timeline.cursor);
  };
  attachKeys({',': stepCursor(-1), '.': stepCursor(1)}, signal);
  player.seek(Math.trunc(Number(query.frame)) || 0);
  const exportShown = () => linked && openVideoExports(video, linked.lanes.map(lane => pathOf(lane.stream)));
  return [
    backLink(linkTo('video'), 'Videos'),
    pageHead([video.name, ' ', alignmentBadge(video)], facts(video), button('.writes', 'Remove', () => remove(video)),
      linked && button('.primary', [icon('download'), 'Export'], exportShown)),
    h('div.halves', player.element, h('div.stack',
      !video.aligned && alignment.element,
      !video.aligned && streams.length > 0 && field('Traces to mark', scopePicker(scope, recordings, streams, reopen)),
      timeline ? timeline.element : emptyState('review', 'No traces', 'No device has samples from this time.'),
      frameLabelsPanel(video, player, labels, changed => timeline && timeline.setLabels(changed), signal),
      video.aligned && alignment.element)),
  ];
}

/** @type {Page} */
export const videoPage = (query, signal) => query.video ? studioPage(query, signal) : listPage(signal);
