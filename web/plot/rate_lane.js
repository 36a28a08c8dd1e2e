// Heart and breathing rates, which are kept as events. A doubtful one is drawn apart from the others.
import {get, spanQuery} from '../lib/api.js';
import {SECOND} from '../lib/format.js';
import {Lane} from './lane.js';
import {devicesOf, extentOf, holesIn, pathOf, plottable} from './streams.js';

const LONGEST_PAUSE = 30 * SECOND;
/** The rates come every 1 to 5 s. */
const FASTEST_HZ = 1;

export class RateLane extends Lane {
  /**
   * @param {LaneStream} stream
   * @param {Span} extent
   */
  constructor(stream, extent) {
    super(stream, extent);
    this.period = 5 * SECOND;
  }

  /** @type {Lane['fetch']} */
  async fetch(span, signal) {
    const {points} = this;
    const length = span.to - span.from;
    const {rows} = plottable(await get(`streams/${pathOf(this.stream)}/samples`, {...spanQuery(span), points}, signal));
    const thinned = length / SECOND * FASTEST_HZ > points;
    // Thinning leaves two rows of each slice, and those of neighbours may lie two slices apart.
    const gaps = holesIn(rows, Math.max(LONGEST_PAUSE, 5 * length / points));
    return {rows, channels: ['bpm', 'doubtful'], unit: 'a minute', gaps, thinned, detail: thinned ? 'peaks kept' : ''};
  }
}

/**
 * Stands in for a stream for each such rate, unless a stored stream has its name.
 * @type {(streams: Api.Stream[], extent: Span, signal: AbortSignal) => Promise<LaneStream[]>}
 */
export async function findRates(streams, extent, signal) {
  const candidates = devicesOf(streams).flatMap(device => ['hr', 'breath'].map(type => ({device, type})))
    .filter(({device, type}) => !streams.some(each => each.device === device && each.stream === type));
  const pages = await Promise.all(
    candidates.map(candidate => get('events', {...candidate, ...spanQuery(extent), limit: 1}, signal)));
  return pages.flatMap(page => page.events).map(({device, type}) => {
    const {from, to} = extentOf(streams.filter(each => each.device === device));
    return {device, stream: type, from_us: from, to_us: to, rate_hz: FASTEST_HZ, derived: [], ofEvents: true};
  });
}
