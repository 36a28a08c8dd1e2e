// Buttons and dialogs, and how their failures reach the user.
import {asProblem, pause, wasAborted} from './api.js';
import {placeDock, toasts} from './dock.js';
import {h} from './dom.js';
import {sentence} from './format.js';
import {icon} from './icons.js';
import {notice} from './widgets.js';

const DOUBLE_TAP_MS = 600;
/** @type {WeakMap<Element, number>} */
const heldUntil = new WeakMap();

/** @type {(content: HTMLElement, ms?: number) => void} */
export function toast(content, ms = 6000) {
  toasts.append(content);
  while (toasts.children.length > 3) toasts.children[0].remove();
  setTimeout(() => content.remove(), ms);
}

/** @type {(error: unknown) => HTMLElement} */
export function problemNotice(error) {
  return notice('bad', sentence(asProblem(error).message));
}

/**
 * Runs one piece of work at a time for a control. It stays enabled, so that it keeps the focus.
 * @type {(control: Element, work: () => unknown, report?: (problem: HTMLElement) => void) => Promise<void>}
 */
export async function whileBusy(control, work, report = toast) {
  if (control.hasAttribute('aria-busy')) return;
  control.setAttribute('aria-busy', 'true');
  try {
    await work();
  } catch (error) {
    if (!wasAborted(error)) report(problemNotice(error));
  } finally {
    control.removeAttribute('aria-busy');
  }
}

/**
 * For a control that has just appeared or changed its meaning: a tap that was meant for what it replaced does nothing.
 * @type {(control: Element, ms?: number) => Promise<void>}
 */
export function holdBriefly(control, ms = DOUBLE_TAP_MS) {
  heldUntil.set(control, performance.now() + ms);
  const left = () => Number(heldUntil.get(control)) - performance.now();
  return whileBusy(control, async () => {
    while (left() > 0) await pause(left());
  });
}

/**
 * `kind` is classes, such as '.primary'. '.writes' hides it from a client that may only read.
 * @type {(kind: '' | `.${string}`, label: Child, action: () => unknown) => HTMLButtonElement}
 */
export function button(kind, label, action) {
  const element = h(/** @type {'button'} */ (`button${kind}`), {type: 'button'}, label);
  element.addEventListener('click', () => whileBusy(element, action));
  return element;
}

/** @type {(symbol: IconName, label: string, action: () => unknown, kind?: string) => HTMLButtonElement} */
export function iconButton(symbol, label, action, kind = '') {
  const element = button(`.square${kind}`, icon(symbol), action);
  element.title = label;
  element.setAttribute('aria-label', label);
  return element;
}

/** @type {(title: string, body: Child, kind?: string) => HTMLDialogElement} */
export function openDialog(title, body, kind = '') {
  const onclose = () => {
    dialog.remove();
    placeDock();
  };
  /** @type {HTMLDialogElement} */
  const dialog = h(/** @type {'dialog'} */ (`dialog${kind}`), {'aria-label': title, onclose},
    h('header', h('h2', title), iconButton('close', 'Close', () => dialog.close(), '.quiet')),
    h('div.stack', body));
  document.body.append(dialog);
  dialog.showModal();
  placeDock();
  const first = dialog.querySelector('input:not([type=checkbox]), select');
  if (first instanceof HTMLElement) first.focus();
  return dialog;
}

/**
 * Gives the index of the answer that was chosen, or -1 if the dialog was closed.
 * @type {(title: string, question: Child, answers: [kind: '' | `.${string}`, label: Child][]) => Promise<number>}
 */
export function ask(title, question, answers) {
  return new Promise(resolve => {
    const buttons = answers.map(([kind, label], index) => button(kind, label, () => dialog.close(String(index))));
    const dialog = openDialog(title, [h('p', question), h('div.row', buttons)]);
    buttons.forEach(each => holdBriefly(each));
    dialog.addEventListener('close', () => resolve(dialog.returnValue ? Number(dialog.returnValue) : -1));
  });
}

/** @type {(title: string, consequence: string, verb: string) => Promise<boolean>} */
export const confirmed = async (title, consequence, verb) =>
  await ask(title, consequence, [['.danger', verb], ['', 'Cancel']]) === 0;
