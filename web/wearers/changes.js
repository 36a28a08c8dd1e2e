// The dialogs that change who wore what.
import {confirmed, openDialog} from '../lib/actions.js';
import {Problem, get, ignoreProblem, request, send, timeArgument} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {count, localTimeText, sentence} from '../lib/format.js';
import {field, formDialog, input, select} from '../lib/forms.js';
import {go, showAgain} from '../lib/navigation.js';
import {notice} from '../lib/widgets.js';
import {refreshImpacts} from '../live/recent_impacts.js';

/** @typedef {Api.Wearer['spans'][number]} WornSpan */

/**
 * Offers the known names, so that a slip of the hand does not make a new wearer.
 * @type {(names: string[], value?: string) => Child}
 */
const wearerField = (names, value) => [
  field('Wearer', input('wearer', {value, list: 'wearers', autocapitalize: 'words', placeholder: 'Nobody'}),
    'A known name, or a new one. Leave it empty for nobody.'),
  h('datalist', {id: 'wearers'}, names.map(name => h('option', {value: name}))),
];

/** @type {(name: string, us?: number | null) => HTMLInputElement} */
const timeInput = (name, us) => input(name, {type: 'datetime-local', step: 1, value: us ? localTimeText(us) : null});

/**
 * The field shows whole seconds, so one that was left alone stands for the exact time that it was given.
 * @param {string} text
 * @param {number | null} [given]
 */
function timeOf(text, given) {
  if (!text) return null;
  const us = new Date(text).getTime() * 1000;
  return given && localTimeText(us) === localTimeText(given) ? given : us;
}

/** @type {(device: string, wearer: string, from: number | null, to: number | null) => Promise<() => unknown>} */
async function assign(device, wearer, from, to) {
  if (from !== null && to !== null && to <= from) throw new Problem('The end must come after the start.');
  const [start, end] = [from, to].map(us => us === null ? undefined : timeArgument(us));
  await send('POST', 'wearers/assign', {device, wearer, from: start, to: end});
  refreshImpacts().catch(ignoreProblem);
  return showAgain;
}

/** @type {(devices: string[], names: string[], chosen: {device?: string, wearer?: string}) => void} */
export function openHandover(devices, names, {device, wearer}) {
  formDialog(device ? `Hand over ${device}` : 'Hand over a device', [
    !device && field('Device', select('device', [['', 'Choose one'], ...devices], {required: true})),
    wearerField(names, wearer),
    h('div.fields', field('From', timeInput('from'), 'Now, if left empty. It may lie in the past.'),
      field('Until', timeInput('to'), 'Open, if left empty.')),
  ], 'Hand over', values => assign(device || values.device, values.wearer, timeOf(values.from), timeOf(values.to)));
}

/** @type {(span: WornSpan, names: string[], wearer: string) => void} */
export function openCorrection(span, names, wearer) {
  formDialog(`Who wore ${span.device}?`, [
    h('p.muted', `Give the time that is wrong, and who wore it then. The rest stays with ${wearer}.`),
    wearerField(names, wearer),
    h('div.fields', field('From', timeInput('from', span.from_us), 'The beginning, if left empty.'),
      field('Until', timeInput('to', span.to_us), 'Open, if left empty.')),
  ], 'Correct', values =>
    assign(span.device, values.wearer, timeOf(values.from, span.from_us) || 0, timeOf(values.to, span.to_us)));
}

/**
 * Asks before it merges two wearers, and gives false if the answer is no.
 * @type {(wearer: string, name: string) => Promise<boolean>}
 */
export async function renameWearer(wearer, name) {
  const {wearers} = await get('wearers');
  const consequence = `There is already a wearer called ${name}. The two become one, with the impacts of both. ` +
    'To part them again, each span must be corrected by hand.';
  const merges = wearers.some(each => each.name === name);
  if (merges && !await confirmed(`Merge ${wearer} into ${name}?`, consequence, 'Merge')) return false;
  await send('POST', 'wearers/rename', {wearer, name});
  refreshImpacts().catch(ignoreProblem);
  return true;
}

/** @type {(wearer: string) => void} */
export function openRename(wearer) {
  formDialog(`Rename ${wearer}`, field('Name', input('name', {value: wearer, required: true, autocapitalize: 'words'}),
    'It changes in all that was recorded. Give another wearer’s name to merge the two.'),
  'Rename', async ({name}) => {
    if (name !== wearer && await renameWearer(wearer, name)) go('wearers', {wearer: name});
  });
}

/** @type {(wearer: string) => Promise<void>} */
export async function deleteWearer(wearer) {
  const consequence = 'Their samples, events, labels and name go for good, from every device that they wore. ' +
    'Nobody else’s are touched.';
  if (!await confirmed(`Delete ${wearer}?`, consequence, 'Delete for good')) return;
  /** @type {Api.Answer<'DELETE wearers'>} */
  const {samples, events, not_reached} = await (await request('DELETE', 'wearers', {query: {wearer}})).json();
  refreshImpacts().catch(ignoreProblem);
  openDialog(`Deleted ${wearer}`, [
    h('p', `${count(samples, 'sample')} and ${count(events, 'event')} were deleted. These were out of reach:`),
    not_reached.map(text => notice('warning', '', sentence(text))),
  ]).addEventListener('close', () => go('wearers'));
}
