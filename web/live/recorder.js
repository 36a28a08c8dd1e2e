// The one button that starts and stops a recording.
import {button, holdBriefly, toast} from '../lib/actions.js';
import {get, pause, send} from '../lib/api.js';
import {h, refill} from '../lib/dom.js';
import {feed, keepFresh} from '../lib/feed.js';
import {asName, stopwatch} from '../lib/format.js';
import {input} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {linkTo} from '../lib/navigation.js';
import {notice, twoLines} from '../lib/widgets.js';

// Start and Stop are one button, so a second tap would undo the first.
const STEADY_MS = 1500;

/**
 * A name takes few characters, so the notes keep what was typed if more than its spaces would be lost.
 * @type {(typed: string) => Api.RecordingSettings}
 */
function naming(typed) {
  const name = asName(typed);
  return {name: name || undefined, notes: name === typed.replace(/\s+/g, '-') ? undefined : typed};
}

/** @type {(recording: Api.Recording) => string} */
function doing({name}) {
  if (feed.stale) return `Was recording ${name}`;
  if (feed.status.store.state !== 'ok') return `Recording ${name}, but nothing is saved`;
  return `Recording ${name}${feed.devices.some(device => device.receiving) ? '' : ', but no data arrives'}`;
}

/** @type {(signal: AbortSignal) => Promise<HTMLElement>} */
export async function recorder(signal) {
  const findOpen = async () => (await get('recordings', {}, signal)).recordings.filter(each => each.open).pop();
  let open = await findOpen();
  let changes = 0;
  const state = h('div.recording');
  const toggle = button('.primary.large.writes', '', async () => {
    const recording = open ? await send('POST', `recordings/${open.name}/stop`, {})
      : await send('POST', 'recordings', naming(name.value.trim()));
    changes++;
    open = recording.open ? recording : undefined;
    name.value = '';
    show();
    const review = h('a', {href: linkTo('review', {recording: recording.name})}, 'Review it');
    if (!open) toast(notice('info', `Stopped ${recording.name}.`, review), 15000);
    await pause(STEADY_MS);
  });
  const name = input('name', {class: 'writes', placeholder: 'Name (optional)', 'aria-label': 'Name of the recording',
    onkeydown: event => event.key === 'Enter' && toggle.click()});

  function show() {
    name.hidden = Boolean(open);
    toggle.classList.toggle('danger', Boolean(open));
    refill(toggle, icon(open ? 'stop' : 'record'), open ? 'Stop recording' : 'Start recording');
    refill(state, open && [icon('record'), twoLines(stopwatch(feed.now() - open.from_us), doing(open))]);
  }

  // Someone else may start or stop one. An answer that was overtaken by this button is dropped.
  keepFresh(async () => {
    const before = changes;
    const found = await findOpen();
    if (before !== changes) return;
    if (Boolean(found) !== Boolean(open)) holdBriefly(toggle, STEADY_MS);
    open = found;
    show();
  }, signal);
  feed.on('tick', show, signal);
  show();
  return h('div.recorder', state, name, toggle);
}
