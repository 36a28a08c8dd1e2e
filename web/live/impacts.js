// Impacts as they are ranked and listed.
import {button} from '../lib/actions.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {clockTime, dateTime} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {twoLines} from '../lib/widgets.js';
import {eventText} from '../plot/streams.js';
import {openImpacts, verdictBadge} from '../review/verdicts.js';
import {RECENT, latestImpacts} from './recent_impacts.js';

/** @type {(us: number) => string} */
export const when = us => Math.abs(feed.now() - us) < RECENT ? clockTime(us) : dateTime(us);

/**
 * Sorts the severe first, since each device has its own limit for that, and then by peak.
 * @type {(a: Api.Event, b: Api.Event) => number}
 */
export const byHardness = (a, b) => Number(Boolean(b.severe)) - Number(Boolean(a.severe)) ||
  (b.peak_g || 0) - (a.peak_g || 0);

/**
 * A wearer's name, or for a device that has none, its own. No name has a line break, so the two cannot be confused.
 * @type {(wearer: string | null | undefined, device: string) => string}
 */
export const ownerKey = (wearer, device) => wearer || `\n${device}`;

/** Each owner's recent impacts on whichever device, the hardest first. One that was struck out does not count. */
export function impactsByOwner() {
  const from = feed.now() - RECENT;
  /** @type {Map<string, Api.Event[]>} */
  const owned = new Map();
  for (const impact of latestImpacts().filter(each => each.t_us >= from && each.verdict !== 'false').sort(byHardness)) {
    const owner = ownerKey(impact.wearer, impact.device);
    const list = owned.get(owner) || [];
    list.push(impact);
    owned.set(owner, list);
  }
  return owned;
}

/**
 * It opens at its place among `list`.
 * @type {(impact: Api.Event, list: Api.Event[]) => HTMLElement}
 */
export const impactRow = (impact, list) => button(`.item.impact-row${impact.verdict === 'false' ? '.struck' : ''}`, [
  h('span.peak', eventText(impact), impact.severe && h('small', 'Severe')),
  twoLines(impact.wearer || impact.device, [impact.wearer && `${impact.device} · `, when(impact.t_us)]),
  verdictBadge(impact), icon('right'),
], () => openImpacts(list, list.indexOf(impact)));
