// A list of labelled spans, for Review and Video.
import {button, confirmed, iconButton} from '../lib/actions.js';
import {send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {input} from '../lib/forms.js';
import {listOf, twoLines} from '../lib/widgets.js';

export const labelInput = () => input('label', {required: true, maxlength: 200, placeholder: 'sprint'});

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
    iconButton('close', `Remove the label ${label.label}`, () => remove(label), '.quiet.writes'),
  ]), 'None yet.'));
}
