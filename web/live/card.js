// One device on the live page.
import {healthFigures, stateBadge, troubles} from '../devices/health.js';
import {h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, capitalised, clockTime, duration, number} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {linkTo} from '../lib/navigation.js';
import {eventText} from '../plot/streams.js';
import {RECENT} from './impacts.js';
import {Trace} from './trace.js';

/** An older rate is no longer shown as the present one. */
export const RATE_LASTS = 30 * SECOND;
const HIT_LASTS_MS = 8000;
const UNSURE_QUALITY = 0.5;

/** @type {(symbol: IconName, value: string, words: string) => HTMLElement} */
const vital = (symbol, value, words) => h(`p.vital.${symbol}`, icon(symbol), h('strong', value), h('span', words));

export class Card {
  /** @param {string} name */
  constructor(name) {
    /** @type {Map<string, Api.Event>} */
    this.latest = new Map();
    this.hitAt = -Infinity;
    this.trace = new Trace(name);
    this.parts = {head: h('header'), vitals: h('div.vitals'), troubles: h('div.stack'), health: h('div')};
    const {head, vitals, troubles, health} = this.parts;
    this.element = h('article.card.device', {'aria-label': name}, head, troubles, vitals, this.trace.element, health);
  }

  /** @type {(event: Api.Event, justNow: boolean) => void} */
  hear(event, justNow) {
    const known = this.latest.get(event.type);
    if (!known || known.t_us <= event.t_us) this.latest.set(event.type, event);
    if (event.type === 'impact' && justNow) this.hitAt = performance.now();
    if (!['hr', 'breath'].includes(event.type)) this.trace.mark(event);
  }

  /** @type {(type: string, symbol: IconName, unit: string) => HTMLElement} */
  rate(type, symbol, unit) {
    const event = this.latest.get(type);
    if (!event || feed.now() - event.t_us > RATE_LASTS) return vital(symbol, '–', `${unit}, no recent reading`);
    return vital(symbol, number(event.bpm), Number(event.quality) < UNSURE_QUALITY ? `${unit}, unsure` : unit);
  }

  /** @type {(device: Api.DeviceStatus) => Child} */
  vitals({latest, streams}) {
    const last = this.latest.get('impact');
    const impact = last && feed.now() - last.t_us < RECENT && last;
    return [
      (latest.hr || streams.ppg || streams.ecg || streams.ir) && this.rate('hr', 'heart', 'bpm'),
      latest.breath && this.rate('breath', 'live', 'breaths a minute'),
      latest.hand && vital('devices', capitalised(String(latest.hand.state)), 'hand'),
      impact && vital('impact', eventText(impact), `${impact.severe ? 'severe, ' : ''}at ${clockTime(impact.t_us)}`),
      !impact && streams.accel && h('p.vital', icon('impact'), h('span', `No impacts in ${duration(RECENT)}`)),
    ];
  }

  /** @type {(device: Api.DeviceStatus) => void} */
  update(device) {
    this.device = device;
    const title = h('h2', h('a', {href: linkTo('devices', {device: device.name})}, device.name));
    refill(this.parts.head, h('div', title, h('p.muted', device.wearer || 'No wearer')), stateBadge(device));
    refill(this.parts.troubles, troubles(device));
    refill(this.parts.vitals, this.vitals(device));
    refill(this.parts.health, healthFigures(device));
    this.element.classList.toggle('hit', performance.now() - this.hitAt < HIT_LASTS_MS);
  }
}
