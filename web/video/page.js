// The list of videos, and one video beside its traces.
import {button, confirmed} from '../lib/actions.js';
import {get, ignoreProblem, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {SECOND, count, dateTime, duration, number} from '../lib/format.js';
import {field} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {go, linkTo} from '../lib/navigation.js';
import {backLink, badge, emptyState, listOf, pageHead, twoLines} from '../lib/widgets.js';
import {attachKeys} from '../plot/gestures.js';
import {overlap, pathOf, spanOf} from '../plot/streams.js';
import {Timeline} from '../plot/timeline.js';
import {scopeOf, scopePicker} from '../review/scope.js';
import {afterAdding, openAddVideo} from './add.js';
import {alignmentPanel} from './alignment.js';
import {openVideoExports} from './exports.js';
import {loadFrames} from './frames.js';
import {frameLabelsPanel} from './labels.js';
import {drafts, momentAt} from './marks.js';
import {keepKeysForPlayer, playerPanel} from './player.js';
import {followJobs} from './work.js';

const FIRST_VIEW = 30 * SECOND;
// After a greater nudge, other streams may overlap the clip.
const MOST_NUDGED_IN_PLACE = 10 * SECOND;

/** @type {(video: Api.Video) => string} */
const facts = video => [video.from_us !== null && dateTime(video.from_us), duration(video.duration_s * SECOND),
  `${count(video.frames, 'frame')} at ${number(video.fps, Number.isInteger(video.fps) ? 0 : 2, 'fps')}`,
  video.variable && 'variable rate', video.capture_fps && `filmed at ${video.capture_fps} fps`,
  video.chapters.length > 1 && count(video.chapters.length, 'chapter')].filter(Boolean).join(' · ');

/** @type {(video: Api.Video) => HTMLElement} */
const alignmentBadge = video => !video.aligned ? badge('warning', 'Not aligned')
  : video.warning ? badge('warning', 'Doubtful') : badge('good', 'Aligned');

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
  const own = (await get('labels')).labels.filter(label => label.video === video.name).length;
  const consequences = [
    `Its alignment goes${video.has_file ? ', and so does a clip that was uploaded' : ''}.`,
    own > 0 && (video.aligned ? 'Its labels stay, as spans of time.'
      : `It is not aligned, so its ${count(own, 'label')} will be deleted too.`),
    'The sensors’ data stays.',
  ];
  if (!await confirmed(`Remove ${video.name}?`, consequences.filter(Boolean).join(' '), 'Remove video')) return;
  await send('DELETE', `videos/${video.name}`);
  drafts.delete(video.name);
  go('video');
}

/** @type {(timeline: Timeline, us: number) => void} */
function moveCursor(timeline, us) {
  if (!timeline.isInView(us)) timeline.setView({from: us - timeline.length * 0.2, to: us + timeline.length * 0.8});
  timeline.setCursor(us);
}

/** @type {(video: Api.Video, streams: Api.Stream[], query: Values) => Scope} */
function scopeOfClip(video, streams, query) {
  const extent = spanOf(video);
  const asked = {from: Number(query.from), to: Number(query.to)};
  return {
    extent, route: {device: video.device}, streams: streams.filter(stream => overlap(spanOf(stream), extent)),
    view: overlap(asked, extent) ? asked : {from: extent.from, to: Math.min(extent.to, extent.from + FIRST_VIEW)},
  };
}

/** @type {Page} */
async function studioPage(query, signal) {
  const [video, {streams}, {labels}, {recordings}, {videos}] = await Promise.all([
    get(`videos/${encodeURIComponent(query.video)}`, {}, signal), get('streams', {}, signal),
    get('labels', {}, signal), get('recordings', {}, signal), get('videos', {}, signal)]);
  const frames = await loadFrames(video, signal);
  const scope = video.aligned ? scopeOfClip(video, streams, query) : scopeOf(query, recordings, streams);
  /** @type {(route?: Query) => void} */
  const reopen = route => {
    // A slow search may end after the page has been left.
    if (!signal.aborted) go('video', {video: video.name, frame: screen.frame, ...route});
  };
  const reopenAsItIs = () =>
    reopen(timeline ? {streams: timeline.paths && timeline.paths.join(), ...(video.aligned && timeline.view)} : {});
  /** @type {(us: number, event?: Api.Event) => void} */
  const onClick = (us, event) => {
    const marked = alignment.pick(us, event);
    if (marked === null) screen.seek(frames.atUs(momentAt(us, event).us));
    else if (timeline) timeline.setCursor(marked);
  };
  const paths = query.streams ? query.streams.split(',') : undefined;
  const timeline = scope.streams.length > 0 &&
    new Timeline({...scope, lead: scope.route.device, paths, labels, signal, onClick});
  const linked = video.aligned && timeline;
  const player = playerPanel(video, frames, frame => linked && moveCursor(linked, frames.usOf(frame)), signal);
  const {screen} = player;
  const subtitle = h('span', facts(video));
  /** @type {(byUs: number) => Promise<void>} */
  const onNudged = async byUs => {
    if (!linked || Math.abs(byUs) > MOST_NUDGED_IN_PLACE) return reopenAsItIs();
    fill(subtitle, facts(video));
    Object.assign(linked.extent, spanOf(video));
    linked.reloadEvents();
    moveCursor(linked, frames.usOf(screen.frame));
    linked.setLabels((await get('labels', {}, signal)).labels);
  };
  const inView = () => timeline && timeline.view;
  const alignment = alignmentPanel(video, {screen, streams, videos, inView, onAligned: reopenAsItIs, onNudged});
  /** @type {(direction: number) => () => void} */
  const stepCursor = direction => () => {
    if (!timeline || !alignment.wantsMark()) return screen.seek(screen.frame + direction);
    timeline.stepCursor(direction);
    if (timeline.cursor !== null) alignment.pick(timeline.cursor);
  };
  attachKeys({',': stepCursor(-1), '.': stepCursor(1)}, signal);
  screen.seek(Math.trunc(Number(query.frame)) || 0);
  const exportShown = () => linked && openVideoExports(video, linked.lanes.map(lane => pathOf(lane.stream)));
  const head = pageHead([video.name, ' ', alignmentBadge(video)], subtitle,
    button('.writes', 'Remove', () => remove(video)),
    linked && button('.primary', [icon('download'), 'Export'], exportShown));
  const body = h('div.halves', player.element, h('div.stack',
    !video.aligned && alignment.element,
    !video.aligned && streams.length > 0 && field('Traces to mark', scopePicker(scope, recordings, streams, reopen)),
    timeline ? timeline.element : emptyState('review', 'No traces', 'No device has samples from this time.'),
    video.aligned && alignment.element,
    frameLabelsPanel(video, screen, labels, changed => timeline && timeline.setLabels(changed), signal)));
  [head, body].forEach(part => keepKeysForPlayer(part, signal));
  return [backLink(linkTo('video'), 'Videos'), head, body];
}

/** @type {Page} */
export function videoPage(query, signal) {
  followJobs(job => job.kind === 'render' ? 'It is under Export.' : afterAdding(job.video), signal)
    .catch(ignoreProblem);
  return query.video ? studioPage(query, signal) : listPage(signal);
}
