// Clips on the user's own disk: their frames' times, and whether one is the file that a video was made from.
import {ask} from '../lib/actions.js';
import {Problem, get} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {count} from '../lib/format.js';
import {input} from '../lib/forms.js';
import {readMatroskaTiming} from './matroska.js';
import {readMp4Timing} from './mp4.js';

const FINGERPRINT_PIECE = 65536;
const PATIENCE_FRAMES = 60;
// A video that was added by its rate and length may be a little longer or shorter than its clip.
const MISCOUNTED_FRAMES = 3;

export const HOW_TO_COPY = '`ffmpeg -i CLIP -fps_mode passthrough -enc_time_base:v 1:90000 -pix_fmt yuv420p copy.mp4`';

/**
 * The clips that were chosen since the page was opened, by clipKey(). A copy has its own frames' times.
 * @type {Map<string, {file: File, times?: number[]}>}
 */
export const localClips = new Map();

/** @type {(video: Api.Video, chapter: number) => string} */
export const clipKey = (video, chapter) =>
  video.chapters[chapter].fingerprint || [video.name, chapter, video.frames, video.duration_s].join(' ');

/** @type {(attributes: Attributes<HTMLInputElement>) => HTMLInputElement} */
export const clipInput = attributes =>
  input('clip', {type: 'file', multiple: true, accept: 'video/*,.mkv,.mts,.m2ts', ...attributes});

/**
 * As clip_fingerprint() in the gateway. Browsers offer no hash to a page that came over plain HTTP.
 * @type {(file: Blob) => Promise<string>}
 */
export async function fingerprintOf(file) {
  const length = Math.min(file.size, FINGERPRINT_PIECE);
  let crc = ~0;
  for (const half of [0, 1, 2]) {
    const from = Math.floor((file.size - length) * half / 2);
    for (const byte of new Uint8Array(await file.slice(from, from + length).arrayBuffer())) {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
  }
  return `${file.size}-${(~crc >>> 0).toString(16).padStart(8, '0')}`;
}

/**
 * Call it as the source is set. Browsers differ in where they put a clip's first frame on their own clock, so this
 * asks. It gives null if the browser does not tell, or the source fails or is changed.
 * @type {(screen: HTMLVideoElement) => Promise<number | null>}
 */
export const firstFrameTime = screen => new Promise(resolve => {
  /** @type {(left: number) => unknown} */
  const wait = left => left ? requestAnimationFrame(() => wait(left - 1)) : resolve(null);
  const tells = Boolean(screen.requestVideoFrameCallback);
  if (tells) screen.requestVideoFrameCallback((_, {mediaTime}) => resolve(mediaTime));
  screen.addEventListener('loadeddata', () => wait(tells ? PATIENCE_FRAMES : 0), {once: true});
  screen.addEventListener('error', () => resolve(null), {once: true});
});

/**
 * A clip that was cut from a longer one may begin with frames that cannot be decoded.
 * @type {(file: File, times: number[]) => Promise<number[]>}
 */
async function fromFirstShown(file, times) {
  const screen = h('video', {muted: true, preload: 'auto', src: URL.createObjectURL(file)});
  const first = await firstFrameTime(screen);
  URL.revokeObjectURL(screen.src);
  screen.removeAttribute('src');
  screen.load();
  return times.slice(Math.max(0, times.findIndex(time => first !== null && Math.abs(time - first) < 1e-4)));
}

/** @type {(file: File, report?: (share: number) => void) => Promise<Timing | null>} */
export async function readTiming(file, report = () => {}) {
  const indexed = await readMp4Timing(file);
  const timing = indexed || await readMatroskaTiming(file, report);
  if (!timing) return null;
  const times = timing.times.filter((time, i, all) => i === 0 || time > all[i - 1]);
  return {...timing, times: indexed ? times : await fromFirstShown(file, times)};
}

/**
 * Why a file with these times is not that chapter, or '' if it could be.
 * @type {(video: Api.Video, frames: Frames, chapter: number, times: number[]) => string}
 */
function difference(video, frames, chapter, times) {
  const {first, end} = frames.chapter(chapter);
  const declared = video.bytes === null && !video.chapters[chapter].fingerprint && !video.variable;
  if (Math.abs(times.length - (end - first)) > (declared ? MISCOUNTED_FRAMES : 0)) {
    return `It has ${count(times.length, 'frame')}, in place of ${count(end - first, 'frame')}.`;
  }
  /** @type {(i: number) => number} */
  const expected = i => frames.startOf(first + i) - frames.startOf(first);
  const misplaced = times.slice(0, end - first)
    .findIndex((time, i) => Math.abs(time - times[0] - expected(i)) > (expected(i + 1) - expected(i)) / 2);
  return misplaced < 0 ? '' : `Its frames are at other times, from frame ${first + misplaced} on.`;
}

/**
 * Notes the file as one of the video's chapters, or says why it is none. A copy is taken to be of `chapter`.
 * @type {(video: Api.Video, frames: Frames, chapter: number, file: File) => Promise<void>}
 */
export async function adoptClip(video, frames, chapter, file) {
  const fingerprint = await fingerprintOf(file);
  /** @type {(candidate: Api.Video) => boolean} */
  const owns = ({chapters}) => chapters.some(each => each.fingerprint === fingerprint);
  if (owns(video)) return void localClips.set(fingerprint, {file});
  const owner = (await get('videos')).videos.find(owns);
  if (owner) throw new Problem(`${file.name} is the clip of ${owner.name}, not of ${video.name}.`);
  const timing = await readTiming(file);
  if (!timing) throw new Problem(`${file.name} is not the clip of ${video.name}, nor an MP4, MOV, MKV or WebM copy.`);
  const why = difference(video, frames, chapter, timing.times);
  if (why) {
    throw new Problem(`${file.name} is not the clip of ${video.name}. ${why} ` +
      `A copy keeps every frame if it is made by ${HOW_TO_COPY}.`);
  }
  const part = video.chapters.length > 1 ? `chapter ${chapter + 1} of ` : '';
  const question = `${file.name} has the frames of ${part}${video.name}, but is not known as the file itself. ` +
    'Another camera’s clip of the same length would have them too.';
  if (await ask('Is this the same footage?', question, [['.primary', 'It is the same'], ['', 'Cancel']]) !== 0) return;
  localClips.set(clipKey(video, chapter), {file, times: timing.times});
}
