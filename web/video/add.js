// Adding a video: uploaded, or kept on the user's disk with only its frame times and its sound sent.
import {toast} from '../lib/actions.js';
import {Problem, finishJob, send, upload} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {asName, bytes} from '../lib/format.js';
import {field, formDialog, input, nameInput, select} from '../lib/forms.js';
import {go} from '../lib/navigation.js';
import {notice, progress} from '../lib/widgets.js';
import {readTiming} from './mp4.js';

/** @typedef {(step: string, share?: number) => unknown} Report */

const SOUND_HZ = 16000;
// The browser decodes sound only from a whole file in memory.
const MOST_DECODED_BYTES = 1.5e9;

/**
 * The clips on this computer that were chosen since the page was opened, by video.
 * @type {Map<string, File>}
 */
export const localClips = new Map();

/** @type {(attributes: Attributes<HTMLInputElement>) => HTMLInputElement} */
export const clipInput = attributes => input('clip', {type: 'file', accept: 'video/*,.mkv,.mts', ...attributes});

/** @type {(file: File) => Promise<number>} */
function durationOf(file) {
  const source = URL.createObjectURL(file);
  return new Promise((resolve, reject) => {
    const onerror = () => reject(new Problem('This browser cannot play that clip. Convert it to MP4 with H.264.'));
    h('video', {src: source, preload: 'metadata', onerror, onloadedmetadata: event => resolve(event.target.duration)});
  }).finally(() => URL.revokeObjectURL(source));
}

/**
 * 16-bit mono; null if there is none that the browser can decode.
 * @type {(file: File) => Promise<Blob | null>}
 */
async function soundOf(file) {
  if (file.size > MOST_DECODED_BYTES) return null;
  const decoded = await file.arrayBuffer()
    .then(data => new OfflineAudioContext(1, 1, SOUND_HZ).decodeAudioData(data)).catch(() => null);
  if (!decoded) return null;
  const channels = Array.from({length: decoded.numberOfChannels}, (_, n) => decoded.getChannelData(n));
  const mono = new DataView(new ArrayBuffer(2 * decoded.length));
  for (let i = 0; i < decoded.length; i++) {
    const mean = channels.reduce((sum, channel) => sum + channel[i], 0) / channels.length;
    mono.setInt16(2 * i, 32767 * Math.max(-1, Math.min(1, mean)), true);
  }
  return new Blob([mono]);
}

/**
 * @type {(video: {name: string, clip: File, fps: string}, report: Report, askForRate: () => Problem) => Promise<void>}
 */
async function addLocal({name, clip, fps}, report, askForRate) {
  report('Reading the clip');
  const timing = await readTiming(clip);
  if (timing) {
    await upload('PUT', `videos/${name}/frame-times`, {}, new Blob([timing.times.map(t => t.toFixed(6)).join('\n')]));
  } else {
    const seconds = await durationOf(clip);
    if (!Number.isFinite(seconds)) throw new Problem('This clip does not state its length. Upload it instead.');
    if (!fps) throw askForRate();
    await send('POST', 'videos', {name, fps, frames: Math.max(1, Math.round(seconds * Number(fps)))});
  }
  const sound = await soundOf(clip);
  if (!sound) {
    toast(notice('info', 'Its sound could not be read here.',
      `Align it by marks, or upload it. A browser can decode up to ${bytes(MOST_DECODED_BYTES)}.`), 15000);
    return;
  }
  try {
    const query = {start_s: timing ? (timing.soundStart - timing.times[0]).toFixed(6) : 0};
    const job = await upload('PUT', `videos/${name}/sound`, query, sound, share => report('Sending the sound', share));
    await finishJob(job, share => report('Listening for taps', share));
  } catch (error) {
    // Without this, trying again would find the name taken.
    await send('DELETE', `videos/${name}`);
    throw error;
  }
}

/** @type {(video: {name: string, clip: File}, report: Report) => Promise<void>} */
async function addUploaded({name, clip}, report) {
  const job = await upload('PUT', `videos/${name}/file`, {}, clip, share => report('Uploading', share));
  await finishJob(job, share => report('Reading the clip', share));
}

export function openAddVideo() {
  const state = h('div');
  const name = nameInput('name');
  const rate = field('Frames a second', input('fps', {type: 'number', step: 'any', min: 0.01, placeholder: '29.97'}));
  rate.hidden = true;
  const chosen = () => chooser.files && chooser.files[0];
  const chooser = clipInput({required: true, onchange() {
    const file = chosen();
    if (file) name.value = asName(file.name.replace(/\.\w+$/, ''));
  }});
  const askForRate = () => {
    rate.hidden = false;
    return new Problem('Only MP4 and MOV clips tell their frames’ times here. Give its frame rate, or upload it.');
  };
  formDialog('Add a video', [
    field('Clip', chooser), field('Name', name),
    field('Where it is kept', select('keep', [['local', 'On this computer only'], ['gateway', 'On the gateway']]),
      'A clip that stays here is not uploaded. Only its frames’ times and its sound are sent, to find the taps.'),
    rate, state,
  ], 'Add video', async values => {
    const clip = chosen();
    if (!clip || clip.size === 0) throw new Problem('That file is empty.');
    /** @type {Report} */
    const report = (...step) => fill(state, progress(...step));
    const add = values.keep === 'local' ? addLocal : addUploaded;
    await add({name: values.name, clip, fps: values.fps}, report, askForRate).finally(() => fill(state));
    localClips.set(values.name, clip);
    go('video', {video: values.name});
  });
}
