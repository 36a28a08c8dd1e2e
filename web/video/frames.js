// A video's frames on its own clock and on the gateway's.
import {get} from '../lib/api.js';
import {SECOND, clamp} from '../lib/format.js';
import {lastAtMost} from '../plot/axes.js';

/** @type {(video: Api.Video, signal: AbortSignal) => Promise<Frames>} */
export async function loadFrames(video, signal) {
  if (!video.variable) return framesOf(video);
  const {columns, rows} = await get(`videos/${video.name}/frames`, {format: 'json'}, signal);
  const column = columns.indexOf('video_s');
  return framesOf(video, rows.map(row => Number(row[column])));
}

/**
 * `starts` are the frames' times in seconds, for a video whose rate varies.
 * @type {(video: Api.Video, starts?: number[]) => Frames}
 */
export function framesOf(video, starts = undefined) {
  /** @type {(frame: number) => number} */
  const startOf = frame => !starts ? frame / video.fps : frame < starts.length ? starts[frame] : video.duration_s;
  const origin = video.from_us || 0;
  const last = video.frames - 1;
  /** @type {(seconds: number) => number} */
  const frameAt = seconds => clamp(lastAtMost(video.frames, startOf, seconds + 1e-6), 0, last);
  const rate = SECOND + (video.skew_ppm || 0);
  const bends = video.bends_us || [];
  /** @type {(seconds: number) => number} */
  const bendAt = seconds => {
    const place = seconds / video.duration_s * (bends.length - 1);
    const piece = Math.floor(place);
    if (!(piece >= 0 && piece < bends.length - 1)) return 0;
    return bends[piece] + (place - piece) * (bends[piece + 1] - bends[piece]);
  };
  return {
    last, startOf,
    /** The middle of the frame, because at its very start a player may round to the one before. */
    playerTimeOf: frame => video.first_s + (startOf(frame) + startOf(frame + 1)) / 2,
    atPlayerTime: seconds => frameAt(seconds - video.first_s),
    usOf: frame => Math.round(origin + startOf(frame) * rate + bendAt(startOf(frame))),
    atUs: us => frameAt((us - origin - bendAt((us - origin) / rate)) / rate),
  };
}
