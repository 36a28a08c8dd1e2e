// Heart and breathing rates that exist only as events, such as those from a chest accelerometer.
import {get, spanQuery} from '../lib/api.js';
import {SECOND} from '../lib/format.js';
import {Lane} from './lane.js';
import {devicesOf, extentOf, holesIn} from './streams.js';

const LONGEST_PAUSE = 30 * SECOND;

export class RateLane extends Lane {
  /** @type {Lane['fetch']} */
  async fetch(span, signal) {
    const {device, stream: type} = this.stream;
    const {events, next} = await get('events', {device, type, ...spanQuery(span), limit: 5000}, signal);
    /** @type {Row[]} */
    const rows = events.map(event => [event.t_us, event.bpm || null]);
    return {rows, channels: ['bpm'], unit: 'a minute', gaps: holesIn(rows, LONGEST_PAUSE),
      detail: next === null ? '' : 'zoom in to see the rest'};
  }
}

/**
 * Stands in for a stream for each such rate. Where there are beats, they already give the heart rate.
 * @type {(streams: Api.Stream[], extent: Span, signal: AbortSignal) => Promise<LaneStream[]>}
 */
export async function findRates(streams, extent, signal) {
  /** @type {(device: string) => boolean} */
  const hasBeats = device => streams.some(each => each.device === device && each.stream === 'beats');
  const candidates = devicesOf(streams)
    .flatMap(device => (hasBeats(device) ? ['breath'] : ['hr', 'breath']).map(type => ({device, type})));
  const pages = await Promise.all(
    candidates.map(candidate => get('events', {...candidate, ...spanQuery(extent), limit: 1}, signal)));
  return pages.flatMap(page => page.events).map(({device, type}) => {
    const {from, to} = extentOf(streams.filter(each => each.device === device));
    return {device, stream: type, from_us: from, to_us: to, rate_hz: 0.2, derived: [], ofEvents: true};
  });
}
