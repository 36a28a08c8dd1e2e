// Announces the impacts that have not been seen, on every page and in every dialog. None expires, and none pushes
// another out: the hardest and the newest are shown, and the rest are counted.
import {button, holdBriefly, iconButton, openDialog} from '../lib/actions.js';
import {dock} from '../lib/dock.js';
import {h, refill} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {count, isNumber, number} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {listOf, twoLines} from '../lib/widgets.js';
import {eventText} from '../plot/streams.js';
import {openImpacts} from '../review/verdicts.js';
import {byHardness, impactRow, when} from './impacts.js';
import {markSeen, unseenImpacts} from './recent_impacts.js';

const MOST_LISTED = 100;

/** One that comes while the list is open is not dismissed with it. */
function listUnseen() {
  const impacts = [...unseenImpacts()].sort(byHardness);
  const dismiss = button('', `Dismiss all ${number(impacts.length)}`, () => {
    markSeen(impacts);
    dialog.close();
  });
  const goThrough = button('.primary', 'Go through them', () => {
    dialog.close();
    return openImpacts(impacts);
  });
  const dialog = openDialog(`${count(impacts.length, 'impact')} not yet seen`, [
    h('div.row', goThrough, dismiss),
    h('div.scrolls', listOf(impacts.slice(0, MOST_LISTED).map(impact => impactRow(impact, impacts)))),
    impacts.length > MOST_LISTED && h('small', `These are the hardest ${MOST_LISTED}.`),
  ]);
  holdBriefly(dismiss);
}

class Alert {
  /** @param {Child} [more] */
  constructor(more) {
    /** @type {Api.Event[]} */
    this.shown = [];
    this.open = button('.item', '', () => openImpacts(this.shown));
    this.dismiss = iconButton('close', 'Dismiss', () => markSeen(this.shown), '.quiet');
    this.element = h('div.impact-alert', {hidden: true}, icon('impact'), this.open, more, this.dismiss);
  }

  /** @type {(impact?: Api.Event) => void} */
  show(impact) {
    const isNew = impact && !this.shown.some(({id}) => id === impact.id);
    this.shown = impact ? [impact] : [];
    this.element.hidden = !impact;
    this.element.classList.toggle('severe', Boolean(impact && impact.severe));
    refill(this.open, impact && twoLines(
      `${impact.severe ? 'Severe impact' : 'Impact'}${isNumber(impact.peak_g) ? ` of ${eventText(impact)}` : ''}`,
      [impact.wearer, impact.device, when(impact.t_us)].filter(Boolean).join(' · ')));
    // Not at once, since the button is still busy if it was itself the cause.
    if (isNew) setTimeout(() => holdBriefly(this.dismiss));
  }
}

export function announceImpacts() {
  const more = button('.more', '', listUnseen);
  const [first, second] = [new Alert(), new Alert(more)];
  const alerts = h('div.alerts', {role: 'alert', 'aria-atomic': 'false', hidden: true}, first.element, second.element);
  dock.append(alerts);
  feed.on('impacts', () => {
    const unseen = unseenImpacts();
    const [hardest] = [...unseen].sort(byHardness);
    const others = unseen.filter(impact => impact !== hardest);
    first.show(hardest);
    // The last to be stored, since one from a backlog is news too.
    second.show(others.sort((a, b) => b.id - a.id)[0]);
    alerts.hidden = !hardest;
    more.hidden = others.length < 2;
    refill(more, `${number(others.length - 1)} more`);
  });
}
