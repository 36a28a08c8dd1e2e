// Leads the wearer through timed steps in a dialog.
import {button, openDialog, problemNotice} from '../lib/actions.js';
import {pause} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND} from '../lib/format.js';
import {showAgain} from '../lib/navigation.js';
import {progress} from '../lib/widgets.js';

/** @typedef {{title: string, words: string, seconds: number, span?: string}} Step */

/** @type {Step} */
const LAST_STEP = {title: 'Done', words: 'Waiting for the last samples.', seconds: 2};

/**
 * Gives the spans, by the gateway's clock; null if the dialog was closed on the way.
 * @type {(steps: Step[], body: HTMLElement, dialog: HTMLDialogElement) => Promise<Record<string, Span> | null>}
 */
async function lead(steps, body, dialog) {
  /** @type {Record<string, Span>} */
  const spans = {};
  const prompt = h('p.step', {'aria-live': 'assertive'});
  const bar = h('div');
  fill(body, prompt, bar);
  for (const {title, words, seconds, span} of [...steps, LAST_STEP]) {
    fill(prompt, h('strong', title), words);
    const from = feed.now();
    for (let passed = 0; passed < seconds; passed = (feed.now() - from) / SECOND) {
      fill(bar, progress(`${Math.ceil(seconds - passed)} s`, passed / seconds));
      await pause(100);
      if (!dialog.open) return null;
    }
    if (span) spans[span] = {from, to: from + seconds * SECOND};
  }
  return spans;
}

/**
 * `finish` gets the span of each step that names one, and gives the outcome. If it fails, the steps can be repeated.
 * @type {(title: string, introduction: string, steps: Step[],
 *   finish: (spans: Record<string, Span>) => Promise<Child>) => void}
 */
export function openGuide(title, introduction, steps, finish) {
  const body = h('div.stack');
  const dialog = openDialog(title, body);
  /** @type {(label: string) => HTMLElement} */
  const start = label => h('div.row', button('.primary', label, async () => {
    const spans = await lead(steps, body, dialog);
    if (!spans) return;
    try {
      fill(body, await finish(spans));
      dialog.addEventListener('close', showAgain);
    } catch (error) {
      fill(body, problemNotice(error), start('Try again'));
    }
  }));
  fill(body, h('p', introduction), start('Start'));
}
