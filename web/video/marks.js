// Marking frames with the times at which they were filmed.
import {button, iconButton} from '../lib/actions.js';
import {Problem} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {preciseTime, rfc3339, withZone} from '../lib/format.js';
import {field, form, input} from '../lib/forms.js';
import {listOf, twoLines} from '../lib/widgets.js';

/** @typedef {{text: string, value: string, what?: string}} Moment How it is shown, and how the gateway is told. */

/**
 * By video, the marks that are not sent yet. They stay while other traces or pages are looked at.
 * @type {Map<string, {marks: Map<number, Moment>, next?: Moment}>}
 */
export const drafts = new Map();

/**
 * A click on an event means its exact time, and on a tap that of the nearest stroke.
 * @type {(us: number, event?: Api.Event) => Moment & {us: number}}
 */
export function momentAt(us, event) {
  if (!event) return {us, text: preciseTime(us), value: rfc3339(us)};
  const times = event.taps_us || [event.t_us];
  const nearest = times.reduce((best, time) => Math.abs(time - us) < Math.abs(best - us) ? time : best);
  const stroke = times.indexOf(nearest) + 1;
  return {us: nearest, text: preciseTime(nearest),
    value: event.taps_us ? `tap:${event.id}.${stroke}` : `event:${event.id}`,
    what: `${event.taps_us ? `Stroke ${stroke} of a tap` : `The ${event.type}`} on ${event.device}`};
}

/**
 * @param {Api.Video} video
 * @param {{frame: number}} screen
 * @param {(body: object) => Promise<void>} sync
 */
export function marksForm(video, screen, sync) {
  /** @type {{marks: Map<number, Moment>, next?: Moment}} */
  const draft = drafts.get(video.name) || {marks: new Map()};
  const {marks} = draft;
  drafts.set(video.name, draft);
  const [list, what] = [h('div'), h('strong')];
  /** @type {HTMLInputElement} */
  const time = input('moment', {placeholder: '2026-01-31 14:00:00.250', oninput() {
    const text = time.value.trim();
    draft.next = text ? {text, value: withZone(text)} : undefined;
    fill(what);
  }});
  const show = () => {
    time.value = draft.next ? draft.next.text : '';
    fill(what, draft.next && draft.next.what && `${draft.next.what}. `);
    fill(list, marks.size > 0 && listOf([...marks].map(([frame, mark]) => [
      twoLines(`Frame ${frame}`, [mark.text, mark.what && ` · ${mark.what}`]),
      iconButton('close', `Remove the mark at frame ${frame}`, () => marks.delete(frame) && show(), '.quiet'),
    ])));
  };
  const add = () => {
    if (!draft.next) throw new Problem('Click the moment on a trace first, or type its time.');
    marks.set(screen.frame, draft.next);
    draft.next = undefined;
    show();
  };
  const align = () => {
    if (draft.next || !marks.size) add();
    return sync({mark: [...marks].map(([frame, {value}]) => `${frame}=${value}`)});
  };
  show();
  return {
    begun: marks.size > 0 || Boolean(draft.next),
    element: form([
      field('Local time of the frame that is shown', time, [what,
        'Step to a frame that you can find in a trace, then click it there. A second mark also corrects the rate.']),
      list,
    ], 'Align by marks', align, button('', 'Keep this mark and add another', add)),
    /** @type {(moment: Moment) => void} */
    take(moment) {
      draft.next = moment;
      show();
    },
  };
}
