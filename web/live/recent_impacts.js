// The impacts of the last hours, and which of them this browser has yet to see. The gateway keeps the impacts and the
// browser what it has seen, so neither a reload nor a closed tab loses one.
import {get, timeArgument} from '../lib/api.js';
import {feed} from '../lib/feed.js';
import {SECOND} from '../lib/format.js';
import {recall, remember} from '../lib/saved.js';

/** An impact counts as part of the present day for this long. */
export const RECENT = 12 * 3600 * SECOND;
export const LATEST_LISTED = 8;
const MOST_KEPT = 5000;
// Imports, reanalyses and corrections of a wearer are not on the live stream.
const REFRESH_MS = 30e3;
const RETRY_MS = 5e3;
// A refitted clock moves an impact by less than this, and two impacts lie further apart.
const SAME_IMPACT = 0.1 * SECOND;

/** @type {Map<number, Api.Event>} */
let impacts = new Map();
/**
 * What was heard since the last request went out, which its answer may lack.
 * @type {Map<number, Api.Event>}
 */
let heard = new Map();
let dueAt = 0;
/** @type {Api.Event[]} */
let unseen = [];

/**
 * A reanalysis gives an impact a new id, so one that was seen is known by its device, its peak and its time.
 * @type {(impact: Api.Event) => string}
 */
const likeness = ({device, peak_g}) => `${device} ${peak_g}`;

/** @type {() => [likeness: string, us: number][]} */
function seenList() {
  try {
    return JSON.parse(recall('seen') || '[]');
  } catch {
    return [];
  }
}

/** Nothing before this time is announced. It never passes an impact that is still unseen. */
const announcedFrom = () => Math.min(Number(recall('announced_from')) || Infinity, feed.now() - RECENT);

function changed() {
  /** @type {Map<string, number[]>} */
  const seen = new Map();
  for (const [key, us] of seenList()) seen.set(key, [...seen.get(key) || [], us]);
  const from = announcedFrom();
  unseen = latestImpacts().filter(impact => impact.t_us >= from && !impact.imported && impact.verdict !== 'false' &&
    !(seen.get(likeness(impact)) || []).some(us => Math.abs(us - impact.t_us) <= SAME_IMPACT));
  feed.emit('impacts');
}

/** The newest first. */
export const latestImpacts = () => [...impacts.values()].sort((a, b) => b.t_us - a.t_us);
/** The newest first. */
export const unseenImpacts = () => unseen;

/** @type {(list: Api.Event[]) => void} */
export function markSeen(list) {
  const fresh = unseen.filter(impact => list.some(({id}) => id === impact.id)).reverse();
  if (!fresh.length) return;
  const seen = [...seenList(), ...fresh.map(impact => [likeness(impact), impact.t_us])];
  remember('seen', JSON.stringify(seen.slice(-MOST_KEPT)));
  changed();
}

export async function refreshImpacts() {
  const meanwhile = heard = new Map();
  const recentFrom = feed.now() - RECENT;
  const query = {type: 'impact', newest: true};
  dueAt = performance.now() + REFRESH_MS;
  let {events} = await get('events', {...query, limit: MOST_KEPT, from: timeArgument(announcedFrom())});
  if (events.length < LATEST_LISTED) ({events} = await get('events', {...query, limit: LATEST_LISTED}));
  if (meanwhile !== heard) return;
  impacts = new Map([...events, ...meanwhile.values()].map(impact => [impact.id, impact]));
  changed();
  remember('announced_from', String(Math.min(recentFrom, ...unseen.map(impact => impact.t_us - SECOND))));
}

/** @type {(impact: Api.Event) => void} */
function hear(impact) {
  impacts.set(impact.id, impact);
  heard.set(impact.id, impact);
  changed();
}

export function followImpacts() {
  let refreshedFor = '';
  feed.on('event', event => {
    if (event.type !== 'impact') return;
    // A device's backlog may bring one from long ago.
    remember('announced_from', String(Math.min(announcedFrom(), event.t_us - SECOND)));
    hear(event);
  });
  feed.on('verdict', verdict => {
    const impact = impacts.get(verdict.id);
    if (impact) hear({...impact, ...verdict});
  });
  // A new connection starts the stream at the present, which may be after the last refresh.
  feed.on('status', () => {
    const now = feed.wearers + feed.openedAt;
    if (now !== refreshedFor) dueAt = 0;
    refreshedFor = now;
  });
  feed.on('tick', () => performance.now() >= dueAt && refreshImpacts().catch(error => {
    dueAt = performance.now() + RETRY_MS;
    feed.fail(error);
  }));
  addEventListener('storage', event => event.key === 'framelock.seen' && changed());
}
