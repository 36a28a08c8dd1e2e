// Tying a video to the gateway's clock: by a search, by marks, and by a nudge.
import {button} from '../lib/actions.js';
import {send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {capitalised, isNumber, number, sentence} from '../lib/format.js';
import {field, form, numberInput} from '../lib/forms.js';
import {disclosure, figures, notice, panel} from '../lib/widgets.js';
import {drafts, marksForm, momentAt} from './marks.js';
import {byMotion, bySound, byTaps} from './searches.js';

const HOW_TO_REFINE = 'Step to a frame with a sharp moment, such as a foot landing. Then open “By marks” and click ' +
  'that moment in the trace, near the cursor; or nudge until the cursor meets it.';

/** @type {(video: Api.Video) => Child[]} */
function rateFigure({capture_fps, skew_ppm, method}) {
  const pace = 1 + (skew_ppm || 0) / 1e6;
  if (Math.abs(pace - 1) > 0.025) {
    return ['A second of it lasts', number(pace, 3, 's'), capture_fps && `filmed at ${capture_fps} fps`];
  }
  return ['Camera drift', number(skew_ppm, 0, 'ppm'),
    skew_ppm === null && ['taps', 'marks'].includes(method || '') && 'needs a second point'];
}

/** @type {(video: Api.Video) => Child} */
const summary = video => h('div.large', figures(
  ['Aligned by', capitalised(video.method || ''), video.with_video || video.device],
  isNumber(video.error_ms) && ['Expected error', `±${number(video.error_ms, 1, 'ms')}`],
  !!video.camera && isNumber(video.camera.measured_delay_ms) &&
    ['Camera delay', number(video.camera.measured_delay_ms, 0, 'ms'), 'by the marks; set it as delay_ms'],
  isNumber(video.confidence) && ['Confidence', number(100 * video.confidence, 0, '%')],
  video.method !== 'camera' && rateFigure(video),
  video.nudge_ms !== 0 &&
    ['Nudged', number(Math.abs(video.nudge_ms), 1, 'ms'), video.nudge_ms > 0 ? 'later' : 'earlier']));

/** @type {(video: Api.Video, nudge: (ms: number) => Promise<void>, drop: () => Promise<void>) => Child} */
function nudgeForm(video, nudge, drop) {
  const amount = numberInput('nudge_ms', {value: String(video.nudge_ms), required: true});
  const frameMs = 1000 / video.fps * (1 + (video.skew_ppm || 0) / 1e6);
  /** @type {(direction: number) => () => Promise<void>} */
  const byFrame = direction => async () => {
    await nudge(Number((video.nudge_ms + direction * frameMs).toFixed(3)));
    amount.value = String(video.nudge_ms);
  };
  return [
    form(field('Nudge (ms)', amount, 'More puts every frame later, which moves the cursor right on the traces.'),
      'Apply nudge', () => nudge(amount.valueAsNumber),
      button('', 'A frame earlier', byFrame(-1)), button('', 'A frame later', byFrame(1))),
    h('div.row', button('', 'Drop the alignment', drop)),
  ];
}

/**
 * `pick(us, event)` takes a click on the traces. It returns the moment if it was wanted for a mark, or else null.
 * @param {Api.Video} video
 * @param {object} options
 * @param {{frame: number}} options.screen
 * @param {Api.Stream[]} options.streams
 * @param {Api.Video[]} options.videos
 * @param {() => Span | false} options.inView What the traces show.
 * @param {() => void} options.onAligned
 * @param {(byUs: number) => Promise<void>} options.onNudged `video` has been updated by then.
 */
export function alignmentPanel(video, {screen, streams, videos, inView, onAligned, onNudged}) {
  const route = /** @type {const} */ (`videos/${video.name}/sync`);
  /** @type {import('./searches.js').Sync} */
  const sync = async body => {
    await send('POST', route, body);
    drafts.delete(video.name);
    onAligned();
  };
  const state = h('div.stack');
  const show = () => fill(state, video.warning && notice('warning', sentence(video.warning)),
    video.method === 'motion' && !video.nudge_ms && notice('info', 'This alignment is rough.', HOW_TO_REFINE),
    video.aligned ? summary(video) : h('p.muted', 'Not aligned yet, so the clip and the traces move apart.'));
  /** @type {(nudge_ms: number) => Promise<void>} */
  const nudge = async nudge_ms => {
    const before = video.nudge_ms;
    Object.assign(video, await send('POST', route, {nudge_ms}));
    show();
    await onNudged((video.nudge_ms - before) * 1000);
  };
  const marking = marksForm(video, screen, sync);
  const taps = disclosure('By taps', byTaps(video, streams, sync));
  const searches = [taps, disclosure('By another camera’s sound', bySound(video, videos, sync)),
    disclosure('By motion', byMotion(video, streams, inView, sync))];
  const marks = disclosure('By marks', marking.element);
  const nudging = video.aligned &&
    disclosure('Nudge', nudgeForm(video, nudge, () => send('DELETE', route).then(onAligned)));
  if (!video.aligned || marking.begun) (video.unheard || video.pace !== 1 || marking.begun ? marks : taps).open = true;
  const wantsMark = () => !video.aligned || marks.open;
  show();
  return {
    wantsMark,
    element: panel('Alignment', state, h('div.stack.writes', searches, marks, nudging)),
    /** @type {(us: number, event?: Api.Event) => number | null} */
    pick(us, event) {
      if (!wantsMark()) return null;
      const moment = momentAt(us, event);
      marks.open = true;
      marking.take(moment);
      return moment.us;
    },
  };
}
