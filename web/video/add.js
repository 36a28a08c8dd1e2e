// Adding a video: uploaded, or kept on the user's disk with only its frame times and its sound sent.
import {toast} from '../lib/actions.js';
import {Problem, finishJob, get, ignoreProblem, send, upload} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {asName, bytes} from '../lib/format.js';
import {field, formDialog, nameInput, numberInput, select} from '../lib/forms.js';
import {currentRoute, go, linkTo, showAgain} from '../lib/navigation.js';
import {disclosure, notice} from '../lib/widgets.js';
import {clipInput, fingerprintOf, localClips, readTiming} from './clip.js';
import {carryOut} from './work.js';

/** @typedef {import('./work.js').Report} Report */
/** @typedef {{name: string, clips: File[], capture_fps: string, created: boolean}} Adding */

const SOUND_HZ = 16000;
// The browser decodes sound only from a whole file in memory.
const MOST_DECODED_BYTES = 1.5e9;
const GOPRO_NAME = /^G(?:OPR|[A-Z](\d\d))(\d{4})\./i;

/**
 * By their names, as cameras number them. A GoPro's names also tell whether they are one unbroken take.
 * @type {(files: File[]) => File[]}
 */
function inOrder(files) {
  const clips = [...files].sort((a, b) => a.name.localeCompare(b.name, 'en', {numeric: true}));
  const names = clips.flatMap(({name}) => {
    const match = GOPRO_NAME.exec(name);
    return match ? [{name, chapter: Number(match[1] || 0), take: match[2]}] : [];
  });
  names.slice(1).forEach(({name, chapter, take}, i) => {
    if (take !== names[i].take) {
      throw new Problem(`${names[i].name} and ${name} are different takes. Chapters share their last four digits.`);
    }
    if (chapter !== names[i].chapter + 1) throw new Problem(`${name} is not the chapter after ${names[i].name}.`);
  });
  return clips;
}

/**
 * 16-bit mono from `late` seconds before the sound starts, padded or cut to a length. Null if none can be decoded.
 * @type {(file: File, late: number, seconds: number) => Promise<Blob | null>}
 */
async function soundOf(file, late, seconds) {
  if (file.size > MOST_DECODED_BYTES) return null;
  const decoded = await file.arrayBuffer()
    .then(data => new OfflineAudioContext(1, 1, SOUND_HZ).decodeAudioData(data)).catch(() => null);
  if (!decoded) return null;
  const channels = Array.from({length: decoded.numberOfChannels}, (_, n) => decoded.getChannelData(n));
  const [shift, length] = [late, seconds].map(time => Math.round(time * SOUND_HZ));
  const mono = new DataView(new ArrayBuffer(2 * length));
  for (let i = Math.max(0, -shift); i < Math.min(decoded.length, length - shift); i++) {
    const mean = channels.reduce((sum, channel) => sum + channel[i], 0) / channels.length;
    mono.setInt16(2 * (i + shift), 32767 * Math.max(-1, Math.min(1, mean)), true);
  }
  return new Blob([mono]);
}

/** @type {(adding: Adding, report: Report) => Promise<void>} */
async function addLocal(adding, report) {
  const {name, clips, capture_fps} = adding;
  const sounds = [];
  let filled = 0;
  for (const [chapter, clip] of clips.entries()) {
    report(`Reading ${clip.name}`);
    const timing = await readTiming(clip, share => report(`Reading ${clip.name}`, share));
    if (!timing) {
      throw new Problem(`The frames of ${clip.name} cannot be read here, as those of a whole MP4, MOV, MKV or WebM ` +
        'file can. Keep it on the gateway instead.');
    }
    const query = {chapter, capture_fps, tagged_fps: timing.captureFps, fingerprint: await fingerprintOf(clip)};
    const video = await upload('PUT', `videos/${name}/frame-times`, query,
      new Blob([timing.times.map(t => t.toFixed(6)).join('\n')]));
    adding.created = true;
    sounds.push(await soundOf(clip, timing.soundStart - timing.times[0], video.duration_s - filled));
    filled = video.duration_s;
  }
  if (sounds.includes(null)) {
    toast(notice('info', 'Its sound could not be read here.',
      `Align it by marks, or upload it. A browser can decode up to ${bytes(MOST_DECODED_BYTES)}.`), 15000);
    return;
  }
  const job = await upload('PUT', `videos/${name}/sound`, {}, new Blob(sounds.flatMap(sound => sound || [])),
    share => report('Sending the sound', share));
  await finishJob(job, share => report('Listening for taps', share));
}

/** @type {(adding: Adding, report: Report) => Promise<void>} */
async function addUploaded(adding, report) {
  const {name, clips, capture_fps} = adding;
  for (const [chapter, clip] of clips.entries()) {
    const job = await upload('PUT', `videos/${name}/file`, {chapter, capture_fps}, clip,
      share => report(`Uploading ${clip.name}`, share));
    await finishJob(job, share => report(`Reading ${clip.name}`, share));
    adding.created = true;
  }
}

/** @type {(adding: Adding, local: boolean, report: Report) => Promise<void>} */
async function add(adding, local, report) {
  const {name, clips} = adding;
  if ((await get('videos')).videos.some(video => video.name === name)) {
    throw new Problem(`There is already a video called ${name}.`);
  }
  try {
    await (local ? addLocal : addUploaded)(adding, report);
  } catch (error) {
    // Without this, a video would lack chapters or its sound, and trying again would find the name taken.
    if (adding.created) await send('DELETE', `videos/${name}`).catch(ignoreProblem);
    throw error;
  }
  for (const file of clips) localClips.set(await fingerprintOf(file), {file});
}

/**
 * What is offered once a video has been added with nobody watching.
 * @type {(name: string) => Child}
 */
export function afterAdding(name) {
  const {page, query} = currentRoute();
  if (page === 'video' && !query.video && !document.querySelector('dialog[open]')) showAgain();
  return h('a', {href: linkTo('video', {video: name})}, 'Open it');
}

export function openAddVideo() {
  const place = h('div');
  const name = nameInput('name');
  const chosen = () => [...chooser.files || []];
  const chooser = clipInput({required: true, onchange() {
    const [first] = chosen().map(file => file.name).sort();
    if (first) name.value = asName(first.replace(/\.\w+$/, ''));
  }});
  const dialog = formDialog('Add a video', [
    field('Clip', chooser, 'If the camera cut a long take into chapters, choose them all.'), field('Name', name),
    field('Where it is kept', select('keep', [['local', 'On this computer only'], ['gateway', 'On the gateway']]),
      'A clip that stays here is not uploaded. Only its frames’ times and its sound are sent, to find the taps.'),
    disclosure('Slow motion or time lapse', field('Frames filmed in a second',
      numberInput('capture_fps', {min: 0.0001, max: 100000}), 'A clip from an Android phone tells this itself.')),
    place,
  ], 'Add video', async ({name: video, keep, capture_fps}) => {
    const clips = inOrder(chosen());
    if (clips.some(clip => clip.size === 0)) throw new Problem('That file is empty.');
    const task = {title: `Adding ${video}`, video, dialog, place, needsPage: true, done: () => afterAdding(video)};
    const adding = {name: video, clips, capture_fps, created: false};
    if (await carryOut(task, report => add(adding, keep === 'local', report))) go('video', {video});
  });
}
