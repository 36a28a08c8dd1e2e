// Impacts as they are listed.
import {button} from '../lib/actions.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, clockTime, dateTime, isNumber, number} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {twoLines} from '../lib/widgets.js';
import {eventText} from '../plot/streams.js';
import {openImpact} from '../review/impact.js';

/** An impact counts as part of the present day for this long. */
export const RECENT = 12 * 3600 * SECOND;

/** @type {(us: number) => string} */
export const when = us => Math.abs(feed.now() - us) < RECENT ? clockTime(us) : dateTime(us);

/** @type {(event: Api.Event) => HTMLElement} */
export const impactRow = event => button('.item.impact-row', [
  h('span.peak', eventText(event), event.severe && h('small', 'Severe')),
  twoLines(event.device, when(event.t_us) + (isNumber(event.hic15) ? ` · HIC15 ${number(event.hic15)}` : '')),
  icon('right'),
], () => openImpact(event.id));
