// A list of labelled spans, for Review and Video.
import {button, confirmed, iconButton} from '../lib/actions.js';
import {send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {preciseTime, withZone} from '../lib/format.js';
import {field, formDialog, input, numberInput} from '../lib/forms.js';
import {listOf, twoLines} from '../lib/widgets.js';

/** @type {(value?: string) => HTMLInputElement} */
export const labelInput = value => input('label', {required: true, maxlength: 200, placeholder: 'sprint', value});

/**
 * A label that was given in frames is changed in frames. Only what differs is sent.
 * @type {(label: Api.Label, onChange: () => Promise<void>) => void}
 */
function openLabelEditor(label, onChange) {
  /** @type {[name: string, title: string, value: string][]} */
  const ends = label.video
    ? [['first_frame', 'First frame', `${label.first_frame}`], ['last_frame', 'Last frame', `${label.last_frame}`]]
    : [['from', 'From', preciseTime(label.from_us || 0)], ['to', 'To', preciseTime(label.to_us || 0)]];
  formDialog('Change the label', [
    field('Label', labelInput(label.label)),
    h('div.pair', ends.map(([name, title, value]) => field(title, label.video
      ? numberInput(name, {required: true, min: 0, step: 1, value}) : input(name, {required: true, value})))),
  ], 'Save label', async values => {
    const moved = ends.filter(([name, , value]) => values[name] !== value)
      .map(([name]) => [name, label.video ? Number(values[name]) : withZone(values[name])]);
    await send('PATCH', `labels/${label.id}`, {label: values.label, ...Object.fromEntries(moved)});
    await onChange();
  });
}

/**
 * `where(label)` says in words where one lies.
 * @param {Api.Label[]} labels
 * @param {{where(label: Api.Label): string, onOpen(label: Api.Label): void, onChange(): Promise<void>}} options
 */
export function labelList(labels, {where, onOpen, onChange}) {
  /** @type {(label: Api.Label) => Promise<void>} */
  const remove = async label => {
    if (!await confirmed('Remove this label?', label.label, 'Remove label')) return;
    await send('DELETE', `labels/${label.id}`);
    await onChange();
  };
  return h('div.scrolls', listOf(labels.map(label => [
    button('.item', twoLines(label.label, where(label)), () => onOpen(label)),
    iconButton('edit', `Change the label ${label.label}`, () => openLabelEditor(label, onChange), '.quiet.writes'),
    iconButton('close', `Remove the label ${label.label}`, () => remove(label), '.quiet.writes'),
  ]), 'None yet.'));
}
