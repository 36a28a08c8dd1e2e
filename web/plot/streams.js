// How streams and events are named and drawn.
import {capitalised, isNumber, number} from '../lib/format.js';

const TITLES = new Map(Object.entries({
  accel: 'Acceleration', ecg: 'ECG', ppg: 'Pulse', emg: 'Muscle', ir: 'Heart sensor', hr: 'Heart rate',
  breath: 'Breathing', beats: 'Beat by beat', gyro: 'Rotation', mag: 'Magnetic field', mi: 'Movement Index',
}));

/**
 * The events that are marked on a timeline, and the stream that each comes from.
 * @type {Record<string, string>}
 */
export const EVENT_STREAMS = {impact: 'accel', tap: 'accel', contraction: 'emg', hand: 'emg'};

/** @type {Record<Api.Gap['reason'], string>} */
export const GAP_CAUSES = {
  device: 'Lost in the device', link: 'Lost on the link', bad_data: 'Unreadable data',
  gateway: 'Lost in the gateway', disconnected: 'Disconnected', not_recording: 'Not connected',
  deleted: 'Deleted', unknown: 'No data',
};

/** @type {(stream: LaneStream) => `${string}/${string}`} */
export const pathOf = stream => `${stream.device}/${stream.stream}`;
/** @type {(name: string) => string} */
export const titleOf = name => TITLES.get(name) || name;
/** @type {(streams: LaneStream[]) => string[]} */
export const devicesOf = streams => [...new Set(streams.map(({device}) => device))];
/** @type {(streams: LaneStream[]) => string[]} */
export const tappable = streams => devicesOf(streams.filter(({stream}) => stream === EVENT_STREAMS.tap));

/**
 * Sorts the streams with a meaning first.
 * @type {(a: LaneStream, b: LaneStream) => number}
 */
export function byInterest(a, b) {
  /** @type {(stream: LaneStream) => number} */
  const rank = ({stream}) => TITLES.has(stream) ? [...TITLES.keys()].indexOf(stream) : TITLES.size;
  return rank(a) - rank(b);
}

/**
 * What to plot of an answer from the samples route. Intervals between beats are shown as a rate.
 * @type {(answer: Api.Samples) => {channels: string[], unit: string, rows: Row[]}}
 */
export function plottable({stream, channels, units, samples}) {
  // Only a column of labels holds text, and none is asked for.
  const rows = /** @type {Row[]} */ (samples);
  if (stream === 'beats') {
    return {channels: ['bpm'], unit: 'bpm', rows: rows.map(([t, ms]) => [t, ms && ms > 0 ? 60000 / ms : null])};
  }
  return {channels, unit: [...new Set(units.filter(Boolean))].join(', '), rows};
}

/** @type {(event: Api.Event) => string} */
export function eventText(event) {
  if (event.type === 'impact' && isNumber(event.peak_g)) {
    return `${event.clipped ? '≥\u00a0' : ''}${number(event.peak_g, 0, 'g')}`;
  }
  return event.type === 'hand' ? `Hand ${event.state}` : capitalised(event.type);
}

/**
 * Rates from before the field `doubtful` have only their quality.
 * @type {(rate: {doubtful?: boolean, quality?: number}) => boolean}
 */
export const isDoubtful = ({doubtful, quality}) => doubtful === undefined ? Number(quality) < 0.5 : doubtful;

/** @type {(event: Api.Event) => Mark} */
export function markOf(event) {
  const struck = event.verdict === 'false';
  const text = `${eventText(event)}${struck ? ', struck out' : ''}`;
  return {at: event.t_us, text, strong: event.type === 'impact' && !struck, event};
}

/**
 * A tap has one for each stroke, and is named at the last.
 * @type {(event: Api.Event) => Mark[]}
 */
export const marksOf = event => (event.taps_us || [event.t_us])
  .map((at, i, all) => ({...markOf(event), at, ...(i + 1 < all.length && {text: ''})}));

/**
 * A video or label that is not aligned has no times, and its span overlaps nothing.
 * @type {(item: {from_us: number | null, to_us: number | null}) => Span}
 */
export const spanOf = ({from_us, to_us}) =>
  from_us === null || to_us === null ? {from: NaN, to: NaN} : {from: from_us, to: to_us};
/** @type {(a: Span, b: Span) => boolean} */
export const overlap = (a, b) => a.from <= b.to && b.from <= a.to;

/**
 * Their names, the newest first.
 * @type {(recordings: Api.Recording[], span: Span) => string[]}
 */
export const recordingsDuring = (recordings, span) => recordings
  .filter(each => each.from_us <= span.to && (each.to_us === null || each.to_us >= span.from))
  .map(({name}) => name).reverse();

/** @type {(rows: Row[], longest: number) => Span[]} */
export const holesIn = (rows, longest) =>
  rows.slice(1).map((row, i) => ({from: rows[i][0], to: row[0]})).filter(({from, to}) => to - from > longest);

/**
 * From the first sample of any of the streams to just after the last.
 * @type {(streams: LaneStream[]) => Span}
 */
export const extentOf = streams => ({
  from: Math.min(...streams.map(stream => stream.from_us)),
  to: Math.max(...streams.map(stream => stream.to_us)) + 1,
});
