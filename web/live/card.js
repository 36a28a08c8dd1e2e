// One device on the live page.
import {healthFigures, stateBadge, troubles} from '../devices/health.js';
import {h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {NONE, SECOND, capitalised, clockTime, duration, isNumber, number, reading} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {linkTo} from '../lib/navigation.js';
import {EVENT_STREAMS, eventText, isDoubtful} from '../plot/streams.js';
import {ownerKey} from './impacts.js';
import {RECENT} from './recent_impacts.js';
import {Trace} from './trace.js';

/** An older rate is no longer shown as the present one. */
export const RATE_LASTS = 30 * SECOND;
const HIT_LASTS_MS = 8000;
// Below this, a blow of 10 ms can fall between two samples.
const SURE_RATE_HZ = 95;

/** @type {(kind: string, symbol: IconName, value: string, words: string) => HTMLElement} */
const vital = (kind, symbol, value, words) =>
  h(`p.vital.${kind}`, icon(symbol), value && h('strong', value), h('span', words));

/** @type {(event: Api.Event) => string} */
export const rateText = event => `${number(event.bpm)}${isDoubtful(event) ? '?' : ''}`;

/**
 * Why a device with an accelerometer can find no impact, if that is so.
 * @type {(device: Api.DeviceStatus) => string}
 */
function blindness({streams: {accel}, impact_threshold_g: threshold}) {
  if (!accel) return '';
  if (!isNumber(threshold)) return 'Impact detection is off';
  const outOfReach = isNumber(accel.range) && accel.range * Math.sqrt(Object.keys(accel.latest).length) < threshold;
  return outOfReach ? `Cannot detect impacts: ±${reading(accel.range)} g never reaches ${reading(threshold)} g` : '';
}

export class Card {
  /** @param {Api.DeviceStatus} device */
  constructor(device) {
    this.device = device;
    /** @type {Map<string, Api.Event>} */
    this.latest = new Map();
    this.hit = {at: -Infinity, owner: ''};
    this.trace = new Trace(device.name);
    this.parts = {head: h('header'), vitals: h('div.vitals'), troubles: h('div.stack'), health: h('div')};
    const {head, vitals, troubles, health} = this.parts;
    this.element = h('article.card.device', {'aria-label': device.name, tabindex: -1},
      head, troubles, vitals, this.trace.element, health);
  }

  get owner() {
    return ownerKey(this.device.wearer, this.device.name);
  }

  get wasJustHit() {
    return this.hit.owner === this.owner && performance.now() - this.hit.at < HIT_LASTS_MS;
  }

  /** @type {(event: Api.Event, justNow: boolean) => void} */
  hear(event, justNow) {
    const known = this.latest.get(event.type);
    if (!known || known.t_us <= event.t_us) this.latest.set(event.type, event);
    if (event.type === 'impact' && justNow) {
      this.hit = {at: performance.now(), owner: ownerKey(event.wearer, event.device)};
    }
    if (event.type in EVENT_STREAMS) this.trace.mark(event);
  }

  /**
   * Only a recent one, and only of the present wearer.
   * @type {(type: string) => Api.Event | undefined}
   */
  presentRate(type) {
    const event = this.latest.get(type);
    const holds = event && feed.now() - event.t_us <= RATE_LASTS && ownerKey(event.wearer, event.device) === this.owner;
    return holds ? event : undefined;
  }

  /** @type {(type: string, symbol: IconName, unit: string) => HTMLElement} */
  rate(type, symbol, unit) {
    const event = this.presentRate(type);
    if (!event) return vital(symbol, symbol, NONE, `${unit}, no recent reading`);
    if (isDoubtful(event)) return vital('doubtful', symbol, rateText(event), `${unit}, doubtful`);
    return vital(symbol, symbol, rateText(event), unit);
  }

  /**
   * An impact stays on the card of the device that felt it. Once the wearer has given that up, it goes on their others.
   * @type {(ofWearer: Api.Event[]) => Child}
   */
  impacts(ofWearer) {
    const {name, streams, impact_threshold_g: threshold} = this.device;
    const others = feed.devices.filter(each => each.name !== name && ownerKey(each.wearer, each.name) === this.owner);
    const hardest = ofWearer.find(impact => !others.some(other => other.name === impact.device));
    const blind = blindness(this.device);
    const watches = streams.accel && !blind;
    const rate = this.trace.rates.get('accel');
    return [
      hardest && (watches || hardest.device === name) && vital('impact', 'impact', eventText(hardest),
        `hardest in ${duration(RECENT)}\n${clockTime(hardest.t_us)}${hardest.severe ? ', severe' : ''}` +
        (hardest.device === name ? '' : `, on ${hardest.device}`)),
      !hardest && watches && vital('calm', 'impact', '', `No impact over ${reading(threshold)}\u00a0g recorded ` +
        `${ofWearer.length ? 'by this device ' : ''}in ${duration(RECENT)}`),
      watches && rate && rate < SURE_RATE_HZ &&
        vital('calm', 'info', '', `At ${number(rate, rate < 10 ? 1 : 0, 'Hz')} it can miss a short impact`),
      blind && vital('calm', 'off', '', blind),
    ];
  }

  /** @type {(impacts: Api.Event[]) => Child} */
  vitals(impacts) {
    const {latest, streams, receiving} = this.device;
    const hand = latest.hand && (receiving && !feed.stale ? capitalised(String(latest.hand.state)) : NONE);
    return [
      (latest.hr || streams.ppg || streams.ecg || streams.ir) && this.rate('hr', 'heart', 'bpm'),
      latest.breath && this.rate('breath', 'live', 'breaths a minute'),
      hand && vital('hand', 'devices', hand, 'hand'),
      this.impacts(impacts),
    ];
  }

  /** @type {(device: Api.DeviceStatus, byOwner: Map<string, Api.Event[]>) => void} */
  update(device, byOwner) {
    this.device = device;
    const title = h('h2', h('a', {href: linkTo('devices', {device: device.name})}, device.wearer || device.name));
    refill(this.parts.head, h('div', title, h('p.muted', device.wearer ? device.name : 'No wearer')),
      stateBadge(device));
    refill(this.parts.troubles, troubles(device));
    refill(this.parts.vitals, this.vitals(byOwner.get(this.owner) || []));
    refill(this.parts.health, healthFigures(device));
    this.element.classList.toggle('hit', this.wasJustHit);
  }
}
