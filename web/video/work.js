// Long work that outlives its dialog: its progress, and then its outcome, move to the dock.
import {iconButton} from '../lib/actions.js';
import {asProblem, finishJob, get} from '../lib/api.js';
import {dock} from '../lib/dock.js';
import {fill, h} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {notice, progress} from '../lib/widgets.js';

/** @typedef {(step: string, share?: number) => unknown} Report */

const docked = h('div.toasts', {role: 'status'});
/** @type {Set<string>} The videos that this page is working on. */
const busy = new Set();

/** @type {(title: string, state: HTMLElement, work: Promise<unknown>, done: () => Child) => void} */
function moveToDock(title, state, work, done) {
  const card = h('div.card.work', h('strong', title), state);
  /** @type {(outcome: HTMLElement) => HTMLElement} */
  const end = outcome => fill(card, outcome, iconButton('close', 'Dismiss', dismiss, '.quiet'));
  const dismiss = () => {
    card.remove();
    if (!docked.children.length) docked.remove();
  };
  docked.append(card);
  dock.prepend(docked);
  work.then(() => end(notice('good', `${title} is done.`, done())),
    error => end(notice('bad', `${title} failed.`, sentence(asProblem(error).message))));
}

/**
 * Shows the progress in `place`. It gives true, or fails, only if the dialog is still open at the end.
 * @param {object} task
 * @param {string} task.title
 * @param {string} task.video
 * @param {HTMLDialogElement} task.dialog
 * @param {HTMLElement} task.place
 * @param {boolean} [task.needsPage] Whether closing the page would break it off.
 * @param {() => Child} task.done What the dock offers at the end.
 * @param {(report: Report) => Promise<unknown>} run
 */
export async function carryOut({title, video, dialog, place, needsPage, done}, run) {
  const state = h('div');
  const work = run((...step) => fill(state, progress(...step)));
  const move = () => moveToDock(title, state, work, done);
  /** @type {(event: Event) => void} */
  const guard = event => event.preventDefault();
  fill(place, state);
  busy.add(video);
  dialog.addEventListener('close', move);
  if (needsPage) addEventListener('beforeunload', guard);
  await work.catch(error => dialog.isConnected && Promise.reject(error)).finally(() => {
    busy.delete(video);
    dialog.removeEventListener('close', move);
    removeEventListener('beforeunload', guard);
    fill(place);
  });
  return dialog.isConnected;
}

/**
 * Follows the jobs that were started before a reload, or elsewhere.
 * @type {(done: (job: Api.Job) => Child, signal: AbortSignal) => Promise<void>}
 */
export async function followJobs(done, signal) {
  for (const job of (await get('jobs', {}, signal)).jobs) {
    if (!['waiting', 'running'].includes(job.state) || busy.has(job.video)) continue;
    const state = h('div');
    busy.add(job.video);
    const work = finishJob(job, share => fill(state, progress('At the gateway', share)))
      .finally(() => busy.delete(job.video));
    moveToDock(`${job.kind === 'render' ? 'Drawing' : 'Adding'} ${job.video}`, state, work, () => done(job));
  }
}
