// Shows impacts one after another, and takes a verdict on each.
import {button, holdBriefly, iconButton, openDialog, whileBusy} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {topDialog} from '../lib/dock.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND} from '../lib/format.js';
import {input} from '../lib/forms.js';
import {badge, notice} from '../lib/widgets.js';
import {markSeen} from '../live/recent_impacts.js';
import {describeImpact} from './impact.js';

/** @type {[verdict: 'confirmed' | 'false' | 'none', label: string, key: string][]} */
const VERDICTS = [['confirmed', 'Confirm', 'c'], ['false', 'Strike out', 'x'], ['none', 'No verdict', 'u']];
const KEYS = 'Keys: C confirms, X strikes out, U takes a verdict back, N writes a note, ' +
  'P plays the video again, ← and → go to another impact.';

/** @type {(impact: Pick<Api.Event, 'verdict'>) => Child} */
export const verdictBadge = ({verdict}) =>
  verdict && (verdict === 'false' ? badge('off', 'Struck out') : badge('good', 'Confirmed'));

/**
 * A card's copy of a live hit looks like a duplicate, and to strike it out as one would lose the hit.
 * @type {(impact: Api.Event, list: Api.Event[]) => Child}
 */
function copyNotice(impact, list) {
  const hasCopy = list.some(({device, imported, t_us, peak_g}) =>
    device === impact.device && Boolean(imported) !== Boolean(impact.imported) &&
    Math.abs(t_us - impact.t_us) <= (Math.abs(Number(peak_g) - Number(impact.peak_g)) <= 0.1 ? 10 : 0.15) * SECOND);
  return hasCopy && notice('info', 'This hit seems to be listed twice: live, and from a file.',
    'It counts once. Strike out neither, unless the hit itself is false.');
}

class Walk {
  /**
   * @param {Api.Event[]} list
   * @param {number} index
   * @param {Api.EventDetail} impact The one at that index.
   */
  constructor(list, index, impact) {
    this.list = list;
    this.index = index;
    this.impact = impact;
    /** Notes and verdicts are sent in the order they were given. */
    this.sending = Promise.resolve();
    /** Ends the videos of the impact on the screen. */
    this.showing = new AbortController();
    this.note = input('note', {placeholder: 'Note', 'aria-label': 'Note', maxlength: 500, class: 'writes',
      autocapitalize: 'sentences', onchange: () => whileBusy(this.note, () => this.send())});
    this.buttons = VERDICTS.map(([verdict, label]) => button('.writes', label, () => this.tap(verdict)));
    this.arrows = [iconButton('left', 'Previous impact', () => this.act(() => this.step(-1))),
      iconButton('right', 'Next impact', () => this.act(() => this.step(1)))];
    this.place = h('span.muted');
    this.given = h('div.row');
    this.last = h('small', {role: 'status'});
    this.details = h('div.stack');
    this.bar = h('div.row.verdict-bar', {tabindex: -1},
      list.length > 1 && [this.arrows[0], this.place, this.arrows[1], this.last],
      h('div.row', this.buttons, this.note));
    this.dialog =
      openDialog('Impact', [this.bar, this.given, this.details, h('small.keys.writes', KEYS)], '.wide.tall');
    // On the document, since the focus leaves the dialog when what had it goes away.
    const open = new AbortController();
    const {signal} = open;
    document.addEventListener('keydown', event => topDialog() === this.dialog && this.press(event), {signal});
    this.dialog.addEventListener('close', () => {
      open.abort();
      this.showing.abort();
      whileBusy(this.details, () => this.send());
    });
    this.buttons.forEach(each => holdBriefly(each));
    this.show();
    this.bar.focus();
  }

  show() {
    const {impact, index, list} = this;
    const title = `Impact on ${impact.wearer || impact.device}`;
    this.dialog.setAttribute('aria-label', title);
    this.dialog.querySelectorAll('h2').forEach(heading => fill(heading, title));
    fill(this.place, `${index + 1} of ${list.length}`);
    this.showing.abort();
    this.showing = new AbortController();
    fill(this.details, copyNotice(impact, list), describeImpact(impact, this.showing.signal));
    this.note.value = impact.note || '';
    this.showVerdict();
    markSeen([impact]);
  }

  showVerdict() {
    const {verdict, note} = this.impact;
    const pressed = VERDICTS.findIndex(([value]) => value === verdict);
    this.buttons.forEach((each, i) => each.setAttribute('aria-pressed', String(i === pressed)));
    fill(this.given, verdictBadge(this.impact), note);
  }

  /**
   * One thing at a time, so that no verdict falls on an impact that is not yet on the screen.
   * @type {(work: () => Promise<void>) => Promise<void>}
   */
  act(work) {
    if (document.activeElement === this.note) this.bar.focus();
    return whileBusy(this.bar, work);
  }

  /**
   * Without `verdict`, sends only a note that has changed.
   * @param {string} [verdict]
   */
  send(verdict) {
    const {impact} = this;
    const [typed, shown] = [this.note.value.trim(), impact.note || ''];
    const sent = this.sending.then(async () => {
      const changed = typed !== shown && typed !== (impact.note || '');
      if (!verdict && !changed) return;
      const {id} = impact;
      // What was left alone here may have been changed by someone else since it was shown.
      const stored = verdict && changed ? impact : await get(`events/${id}`);
      const body = {verdict: verdict || stored.verdict || 'none', note: changed ? typed : stored.note || ''};
      const saved = await send('POST', `events/${id}/review`, body);
      Object.assign(impact, {verdict: saved.verdict, note: saved.note});
      if (impact === this.impact && this.note.value.trim() === typed) this.note.value = saved.note || '';
      feed.emit('verdict', {id, verdict: saved.verdict, note: saved.note});
      this.showVerdict();
    });
    this.sending = sent.catch(() => {});
    return sent;
  }

  /** @type {(by: number) => Promise<void>} */
  async step(by) {
    const index = this.index + by;
    if (!this.list[index]) return;
    await this.send();
    const impact = await get(`events/${this.list[index].id}`);
    // A note that was begun meanwhile is about the impact on the screen.
    if (!this.dialog.open || document.activeElement === this.note) return;
    Object.assign(this, {index, impact});
    this.show();
  }

  /** @type {(verdict: string) => Promise<void>} */
  async judge(verdict) {
    await this.send(verdict);
    const isLast = this.index + 1 === this.list.length;
    const done = verdict === 'none' ? 'has no verdict' : verdict === 'false' ? 'was struck out' : 'was confirmed';
    fill(this.last, `Number ${this.index + 1} ${done}.${isLast ? ' That was the last.' : ''}`);
    if (verdict !== 'none') await this.step(1);
  }

  /**
   * The second tap of two would otherwise judge the next impact.
   * @type {(verdict: string) => Promise<void>}
   */
  async tap(verdict) {
    await this.act(() => this.judge(verdict));
    setTimeout(() => this.buttons.forEach(each => holdBriefly(each)));
  }

  /** @type {(event: KeyboardEvent) => void} */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const [verdict] = VERDICTS.find(([, , letter]) => letter === key) || [];
    if (event.target === this.note) {
      if (key === 'enter') this.bar.focus();
      return;
    }
    if (key === 'arrowleft' || key === 'arrowright') this.act(() => this.step(key === 'arrowleft' ? -1 : 1));
    else if (feed.readOnly || event.repeat) return;
    else if (verdict) this.act(() => this.judge(verdict));
    else if (key === 'n') this.note.focus();
    else return;
    event.preventDefault();
  }
}

/** @type {(list: Api.Event[], index?: number) => Promise<void>} */
export async function openImpacts(list, index = 0) {
  new Walk(list, index, await get(`events/${list[index].id}`));
}
