// The first page: every device as it is now, the latest impacts, and the recording.
import {noDevices} from '../devices/page.js';
import {get, ignoreProblem, timeArgument} from '../lib/api.js';
import {fill, h, refill} from '../lib/dom.js';
import {feed, keepFresh} from '../lib/feed.js';
import {bytes, count, sentence} from '../lib/format.js';
import {linkTo} from '../lib/navigation.js';
import {listOf, notice, pageHead, panel} from '../lib/widgets.js';
import {Cameras} from './cameras.js';
import {Card, RATE_LASTS} from './card.js';
import {impactRow, impactsByOwner} from './impacts.js';
import {LATEST_LISTED, latestImpacts, refreshImpacts} from './recent_impacts.js';
import {recorder} from './recorder.js';
import {Squad} from './squad.js';

// From this many devices on, their cards no longer fit on one screen.
const SQUAD_FROM = 4;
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

function summary() {
  const {gateway, store, devices: {enabled}} = feed.status;
  const receiving = feed.devices.filter(device => device.receiving).length;
  return feed.stale ? `${gateway} · out of reach`
    : `${gateway} · ${receiving} of ${count(enabled, 'device')} receiving · ${bytes(store.free_bytes)} free`;
}

/**
 * Names those that should be sending and are not. One that has only just connected is given time.
 * @type {(devices: Api.DeviceStatus[]) => Child}
 */
function absentees(devices) {
  const absent = devices.filter(({state}) => state !== 'up' && state !== 'disabled');
  return !feed.stale && devices.length > 1 && absent.length > 0 &&
    notice('bad', 'No data from', absent.map(({name, wearer}, i) =>
      [i > 0 && ', ', h('a', {href: linkTo('devices', {device: name})}, wearer ? `${wearer} (${name})` : name)]));
}

class Board {
  constructor() {
    /** @type {Map<string, Card>} */
    this.cards = new Map();
    this.listed = '';
    this.summary = h('span');
    this.absentees = h('div');
    this.squad = new Squad();
    this.grid = h('div.cards');
    this.impactList = h('div');
    this.cameras = new Cameras();
    this.notes = h('div.stack');
    this.empty = noDevices();
    this.columns = h('div.board', this.absentees, this.squad.element, panel('Latest impacts', this.impactList),
      this.grid);
  }

  update() {
    const {devices, status} = feed;
    if (String(devices.map(device => device.name)) !== String([...this.cards.keys()])) {
      this.cards = new Map(devices.map(device => [device.name, this.cards.get(device.name) || new Card(device)]));
      fill(this.grid, [...this.cards.values()].map(card => card.element));
    }
    const cards = [...this.cards.values()];
    const impacts = impactsByOwner();
    cards.forEach((card, i) => card.update(devices[i], impacts));
    this.squad.update(cards.length >= SQUAD_FROM ? cards : [], impacts);
    this.empty.hidden = cards.length > 0;
    this.columns.hidden = cards.length === 0;
    this.cameras.update(status, feed.stale);
    refill(this.summary, summary());
    refill(this.absentees, absentees(devices));
    refill(this.notes, notesOn(status));
  }

  /** @type {(event: Api.Event, justNow: boolean) => void} */
  hear(event, justNow) {
    const card = this.cards.get(event.device);
    if (card) card.hear(event, justNow);
  }

  /** Rows that would read the same are left alone, and keep the focus. */
  listImpacts() {
    const impacts = latestImpacts().slice(0, LATEST_LISTED);
    const listed = JSON.stringify(impacts.map(({id, wearer, verdict}) => [id, wearer, verdict]));
    if (listed === this.listed) return;
    this.listed = listed;
    fill(this.impactList,
      listOf(impacts.map(impact => impactRow(impact, impacts)), 'None yet. Each one appears here as it happens.'));
  }

  draw() {
    if (!feed.stale) this.cards.forEach(card => card.trace.draw());
  }

  /** @type {(signal: AbortSignal) => Promise<void>} */
  async fetchTraces(signal) {
    await Promise.all([...this.cards.values()]
      .map(card => card.trace.fetch(card.device, signal).catch(ignoreProblem)));
    this.draw();
  }
}

/** @type {Page} */
export async function livePage(query, signal) {
  const board = new Board();
  board.update();
  feed.on('tick', () => board.update(), signal);
  feed.on('event', event => board.hear(event, true), signal);
  feed.on('impacts', () => {
    board.listImpacts();
    board.update();
  }, signal);
  const [controls, {events}] = await Promise.all([recorder(signal),
    get('events', {from: timeArgument(feed.now() - RATE_LASTS), newest: true}, signal), refreshImpacts()]);
  events.forEach(event => board.hear(event, false));
  board.listImpacts();
  board.update();
  const timer = setInterval(() => stillness.matches || board.draw(), FRAME_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
  setTimeout(() => keepFresh(() => board.fetchTraces(signal), signal));
  return [pageHead('Live', board.summary, controls), board.cameras.troubles, board.empty, board.columns,
    board.cameras.element, board.notes];
}
