// The first page: every device as it is now, the latest impacts, and the recording.
import {noDevices} from '../devices/page.js';
import {get, ignoreProblem, timeArgument} from '../lib/api.js';
import {fill, h, refill} from '../lib/dom.js';
import {feed, keepFresh} from '../lib/feed.js';
import {bytes, count, sentence} from '../lib/format.js';
import {listOf, notice, pageHead, panel} from '../lib/widgets.js';
import {borrowAlerts} from './alerts.js';
import {Card, RATE_LASTS} from './card.js';
import {RECENT, impactRow} from './impacts.js';
import {recorder} from './recorder.js';

const LISTED_IMPACTS = 8;
const FRAME_MS = 40;
const stillness = matchMedia('(prefers-reduced-motion: reduce)');

/**
 * What the gateway wants known, though it records all the same.
 * @type {(status: Api.Status) => Child}
 */
const notesOn = ({store: {set_aside = []}, retention, time_trusted}) => [
  set_aside.length > 0 && notice('warning', 'A damaged database was set aside.',
    `What was recorded before that is in ${set_aside.join(', ')}. Copy it off the gateway, then remove it.`),
  retention && retention.state === 'waiting' &&
    notice('info', 'Old data is not being deleted.', sentence(retention.cause)),
  !time_trusted && notice('info', 'The date may be wrong.',
    'The gateway has not reached a time server. Devices stay in step; connect it to a network to fix the date.'),
];

class Board {
  constructor() {
    /** @type {Map<string, Card>} */
    this.cards = new Map();
    /** @type {Api.Event[]} */
    this.impacts = [];
    this.summary = h('span');
    this.grid = h('div.cards');
    this.impactList = h('div');
    this.notes = h('div.stack');
    this.empty = noDevices();
    this.columns = h('div.with-side', this.grid, panel('Latest impacts', this.impactList));
  }

  update() {
    const {devices, status} = feed;
    const names = devices.map(device => device.name);
    if (String(names) !== String([...this.cards.keys()])) {
      this.cards = new Map(names.map(name => [name, this.cards.get(name) || new Card(name)]));
      fill(this.grid, [...this.cards.values()].map(card => card.element));
    }
    [...this.cards.values()].forEach((card, i) => card.update(devices[i]));
    this.empty.hidden = names.length > 0;
    this.columns.hidden = names.length === 0;
    refill(this.summary, `${status.gateway} · ${status.devices.up} of ${count(status.devices.enabled, 'device')} ` +
      `receiving · ${bytes(status.store.free_bytes)} free`);
    refill(this.notes, notesOn(status));
  }

  /** @type {(event: Api.Event, justNow: boolean) => void} */
  hear(event, justNow) {
    const card = this.cards.get(event.device);
    if (card) card.hear(event, justNow);
    if (event.type !== 'impact' || this.impacts.some(({id}) => id === event.id)) return;
    this.impacts = [event, ...this.impacts].sort((a, b) => b.t_us - a.t_us).slice(0, LISTED_IMPACTS);
    if (!justNow) return;
    this.listImpacts();
    this.update();
  }

  listImpacts() {
    fill(this.impactList, listOf(this.impacts.map(impactRow), 'None yet. Each one appears here as it happens.'));
  }

  draw() {
    if (!feed.stale) this.cards.forEach(card => card.trace.draw());
  }

  /** @type {(signal: AbortSignal) => Promise<void>} */
  async fetchTraces(signal) {
    await Promise.all([...this.cards.values()]
      .map(card => card.device && card.trace.fetch(card.device, signal).catch(ignoreProblem)));
    this.draw();
  }
}

/** @type {Page} */
export async function livePage(query, signal) {
  const board = new Board();
  board.update();
  feed.on('status', () => board.update(), signal);
  feed.on('event', event => board.hear(event, true), signal);
  const [controls, ...earlier] = await Promise.all([recorder(signal),
    get('events', {type: 'impact', newest: true, limit: 5000, from: timeArgument(feed.now() - RECENT)}, signal),
    get('events', {type: 'impact', newest: true, limit: LISTED_IMPACTS}, signal),
    get('events', {from: timeArgument(feed.now() - RATE_LASTS), newest: true}, signal)]);
  earlier.flatMap(page => page.events).forEach(event => board.hear(event, false));
  board.listImpacts();
  board.update();
  const timer = setInterval(() => stillness.matches || board.draw(), FRAME_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  setTimeout(() => keepFresh(() => board.fetchTraces(signal), signal));
  return [pageHead('Live', board.summary, controls), borrowAlerts(signal), board.empty, board.columns, board.notes];
}
