// A video's frames on its own clock and on the gateway's.
import {get} from '../lib/api.js';
import {SECOND, clamp} from '../lib/format.js';
import {lastAtMost} from '../plot/axes.js';

const MOST_REMEMBERED = 8;
/**
 * Going through impacts asks for the same videos again and again.
 * @type {Map<string, number[]>}
 */
const remembered = new Map();

/** @type {(video: Api.Video, signal: AbortSignal) => Promise<Frames>} */
export async function loadFrames(video, signal) {
  if (!video.variable) return framesOf(video);
  const key = JSON.stringify([video.name, video.frames, video.duration_s, video.chapters]);
  if (!remembered.has(key)) {
    const {columns, rows} = await get(`videos/${video.name}/frames`, {format: 'json'}, signal);
    const column = columns.indexOf('video_s');
    if (remembered.size === MOST_REMEMBERED) remembered.clear();
    remembered.set(key, rows.map(row => Number(row[column])));
  }
  return framesOf(video, remembered.get(key));
}

/**
 * `starts` are the frames' times in seconds, for a video whose rate varies. It follows a nudge of `video`.
 * @type {(video: Api.Video, starts?: number[]) => Frames}
 */
export function framesOf(video, starts = undefined) {
  /** @type {(frame: number) => number} */
  const startOf = frame => starts && frame < starts.length ? starts[frame] : frame * video.duration_s / video.frames;
  const origin = () => video.from_us || 0;
  const {chapters} = video;
  const last = video.frames - 1;
  const rate = SECOND + (video.skew_ppm || 0);
  const bends = video.bends_us || [];
  /** @type {(seconds: number) => number} */
  const bendAt = seconds => {
    const place = seconds / video.duration_s * (bends.length - 1);
    const piece = Math.floor(place);
    if (!(piece >= 0 && piece < bends.length - 1)) return 0;
    return bends[piece] + (place - piece) * (bends[piece + 1] - bends[piece]);
  };
  /** @type {(frame: number) => number} */
  const usOf = frame => Math.round(origin() + startOf(frame) * rate + bendAt(startOf(frame)));
  return {
    last, startOf, usOf,
    chapterOf: frame => lastAtMost(chapters.length, n => chapters[n].first_frame, frame),
    chapter: n => ({first: chapters[n].first_frame, end: chapters[n + 1] ? chapters[n + 1].first_frame : video.frames}),
    // The gateway may round a frame's start to the microsecond before.
    atUs: us => clamp(lastAtMost(video.frames, usOf, us + 1), 0, last),
  };
}
