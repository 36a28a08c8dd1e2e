import {openDialog, whileBusy} from './actions.js';
import {fill, h} from './dom.js';

/** @typedef {(name: string, attributes?: Attributes<HTMLInputElement>) => HTMLInputElement} MakeInput */

/** @type {ScrollIntoViewOptions} */
const NEAREST = {block: 'nearest'};

/** @type {MakeInput} */
export const input = (name, attributes) =>
  h('input', {name, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes});

/** @type {MakeInput} */
export const numberInput = (name, attributes) => input(name, {type: 'number', step: 'any', ...attributes});

/** @type {MakeInput} */
export const nameInput = (name, attributes) => input(name,
  {required: true, maxlength: 63, pattern: '[A-Za-z0-9_\\-]+', title: 'Letters, digits, - and _', ...attributes});

/** @type {(name: string, choices: Choice[], attributes?: Attributes<HTMLSelectElement>) => HTMLSelectElement} */
export const select = (name, choices, attributes) => h('select', {name, ...attributes},
  choices.map(choice => Array.isArray(choice) ? choice : [choice, choice])
    .map(([value, label]) => h('option', {value}, label)));

/** @type {(label: Child, control: HTMLElement, help?: Child) => HTMLElement} */
export const field = (label, control, help) => h('label.field', h('span', label), control, help && h('small', help));

/** @type {(name: string, label: Child, attributes?: Attributes<HTMLInputElement>) => HTMLElement} */
export const checkbox = (name, label, attributes) =>
  h('label.check', h('input', {type: 'checkbox', name, ...attributes}), label);

/** @type {(element: HTMLFormElement) => Values} */
export const valuesOf = element => Object.fromEntries(
  [...new FormData(element)].flatMap(([name, value]) => typeof value === 'string' ? [[name, value.trim()]] : []));

/** @type {(control: Element) => void} */
export function unfold(control) {
  const folded = control.closest('details');
  if (folded) folded.open = true;
}

/**
 * `submit` gets the values by name. A refusal is shown in the form, which keeps what was typed.
 * @type {(fields: Child, verb: string, submit: Submit, ...otherButtons: Child[]) => HTMLFormElement}
 */
export function form(fields, verb, submit, ...otherButtons) {
  const problem = h('div', {role: 'alert'});
  const confirm = h('button.primary', verb);
  /** @type {(event: Event) => void} */
  const onsubmit = event => {
    event.preventDefault();
    fill(problem);
    whileBusy(confirm, () => submit(valuesOf(element), element), shown => fill(problem, shown).scrollIntoView(NEAREST));
  };
  const element = h('form.stack', {onsubmit}, fields, problem, h('div.row', confirm, otherButtons));
  // The browser cannot point at a wrong field that is folded away.
  element.addEventListener('invalid', event => unfold(/** @type {Element} */ (event.target)), true);
  return element;
}

/**
 * Closes once `submit` has succeeded. If that gives a function, it is run next.
 * @type {(title: string, fields: Child, verb: string, submit: Submit, ...otherButtons: Child[]) => HTMLDialogElement}
 */
export function formDialog(title, fields, verb, submit, ...otherButtons) {
  const dialog = openDialog(title, form(fields, verb, async (...given) => {
    const next = await submit(...given);
    dialog.close();
    if (typeof next === 'function') next();
  }, ...otherButtons));
  return dialog;
}
