// The seconds around an event, from each camera that saw it.
import {button, problemNotice, whileBusy} from '../lib/actions.js';
import {fileAddress, finishJob, get, ignoreProblem, send, wasAborted} from '../lib/api.js';
import {fill, h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, isNumber, number, sentence} from '../lib/format.js';
import {linkTo} from '../lib/navigation.js';
import {notice, progress} from '../lib/widgets.js';
import {loadFrames} from './frames.js';
import {transport} from './player.js';
import {Screen} from './screen.js';

const AROUND = 2 * SECOND;
// Each holds one of the six connections that a browser allows.
const MOST_PLAYED = 4;
const FLASH = 0.2 * SECOND;

const wantsStill = () => matchMedia('(prefers-reduced-motion: reduce)').matches;

/**
 * Has the gateway encode the moment with its trace, and puts that in the place of the clip.
 * @type {(name: string, event: Api.Event, place: HTMLElement, state: HTMLElement,
 *   signal: AbortSignal) => Promise<void>}
 */
async function showDrawn(name, event, place, state, signal) {
  const job = await send('POST', `videos/${name}/render`, {event: event.id});
  const cancel = () => send('DELETE', `jobs/${job.id}`).catch(ignoreProblem);
  if (signal.aborted) return void cancel();
  signal.addEventListener('abort', cancel);
  await finishJob(job, share => fill(state, progress('Drawing', share))).finally(() => {
    signal.removeEventListener('abort', cancel);
    fill(state);
  });
  const address = fileAddress(`videos/${name}/render`, {event: event.id});
  fill(place, h('video', {src: address, controls: true, muted: true, playsinline: true, autoplay: !wantsStill()}),
    h('div.row', h('a.button', {href: address, download: `${name}-event-${event.id}.mp4`}, 'Download')));
}

/**
 * It plays once, and comes to rest on the event's own frame.
 * @type {(name: string, struck: number, event: Api.Event, signal: AbortSignal) => Promise<Child>}
 */
async function camera(name, struck, event, signal) {
  const video = await get(`videos/${name}`, {}, signal);
  const frames = await loadFrames(video, signal);
  signal.throwIfAborted();
  const [first, last] = [-1, 1].map(side => frames.atUs(event.t_us + side * AROUND * Math.min(1, 2 * video.pace)));
  const readout = h('output', {'aria-live': 'off'});
  const state = h('div', {role: 'alert'});
  const onChange = () => {
    if (screen.playing && screen.frame >= last) return screen.seek(struck);
    const after = frames.usOf(screen.frame) - frames.usOf(struck);
    controls.update();
    screen.element.classList.toggle('struck', after >= 0 && after <= (screen.playing ? FLASH : 0));
    refill(readout, h('strong', `Frame ${screen.frame}`), h('small', ' · ',
      after ? `${number(Math.abs(after) / SECOND, 2, 's')} ${after < 0 ? 'before' : 'after'}` : `the ${event.type}`));
  };
  const canDraw = video.has_file && !feed.readOnly;
  const draw = () => whileBusy(state, async () => {
    await showDrawn(name, event, place, state, signal);
    screen.release();
  }, problem => fill(state, problem));
  const screen = new Screen(video, frames, {signal, onChange, onUndecodable: () => canDraw && draw()});
  const replay = () => screen.available && screen.seek(first, true);
  const controls = transport(screen, () => screen.playing ? screen.seek(screen.frame) : replay());
  const place = h('div.stack', screen.element, h('div.row', controls.buttons, readout),
    canDraw && h('div.row', button('', 'Make a clip with the trace', draw)));
  screen.picture.muted = true;
  screen.seek(struck);
  if (!wantsStill()) replay();
  document.addEventListener('keydown', ({key, target, ctrlKey, metaKey}) =>
    key.toLowerCase() === 'p' && !ctrlKey && !metaKey && !(target instanceof HTMLInputElement) && replay(), {signal});
  return [place, state, video.warning && notice('warning', sentence(video.warning)),
    isNumber(video.error_ms) && video.error_ms > 1000 / video.fps &&
      h('small', `This video is aligned to ±${number(video.error_ms, 0, 'ms')}, so the frame is not sure.`)];
}

/** @type {(event: Api.Event, signal: AbortSignal) => Child} */
export function momentsOf(event, signal) {
  return event.frames && h('div.moments', event.frames.map(({video, frame}, i) => {
    const body = h('div.stack');
    if (i < MOST_PLAYED) {
      camera(video, frame, event, signal)
        .then(content => fill(body, content), error => wasAborted(error) || fill(body, problemNotice(error)));
    }
    return h('figure', {'aria-label': video},
      h('figcaption', h('a', {href: linkTo('video', {video, frame})}, `Watch in ${video}`)), body);
  }));
}
