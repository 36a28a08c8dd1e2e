// Shows a video's frames by their numbers, from the gateway's files or the user's own.
import {whileBusy} from '../lib/actions.js';
import {fileAddress} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {clamp} from '../lib/format.js';
import {field} from '../lib/forms.js';
import {notice} from '../lib/widgets.js';
import {lastAtMost} from '../plot/axes.js';
import {HOW_TO_COPY, adoptClip, clipInput, clipKey, firstFrameTime, localClips} from './clip.js';

// At a frame's very start a player may round to the one before, and late in a long one it may go on to the next.
const INTO_FRAME_S = 0.005;
const SETTLING_MS = 1000;

export class Screen {
  /**
   * @param {Api.Video} video
   * @param {Frames} frames
   * @param {object} options
   * @param {AbortSignal} options.signal
   * @param {() => void} options.onChange Follows a change of `frame`, `playing` or `available`.
   * @param {() => void} [options.onUndecodable]
   */
  constructor(video, frames, {signal, onChange, onUndecodable = () => {}}) {
    this.video = video;
    this.frames = frames;
    this.signal = signal;
    this.onChange = onChange;
    this.onUndecodable = onUndecodable;
    this.frame = 0;
    this.playing = false;
    this.available = false;
    this.chapter = -1;
    /** @type {number | null} The player's time of the chapter's first frame, once that is known. */
    this.zero = null;
    /** @type {number[] | undefined} Those of a copy. */
    this.times = undefined;
    /** @type {number | null} The player's time of the picture that the browser last drew. */
    this.drawn = null;
    this.check = 0;
    /** @type {HTMLVideoElement} */
    this.picture = h('video', {
      playsinline: true, preload: 'auto', onclick: () => this.toggle(), onerror: () => this.fail(),
      // With a picture that it cannot decode, a browser plays the sound alone.
      onloadedmetadata: () => this.picture.videoWidth || this.fail(),
      onseeked: () => this.checkSoon(), onpause: () => this.paused(), onended: () => this.paused(),
    });
    this.missing = h('div.card.empty', {hidden: true});
    this.doubt = h('div', {role: 'alert'});
    this.element = h('div.screen', this.picture, this.missing, this.doubt);
    signal.addEventListener('abort', () => this.release());
    this.watch();
  }

  /** Frees the connection or the file that the clip holds. */
  release() {
    this.zero = this.drawn = null;
    URL.revokeObjectURL(this.picture.src);
    this.picture.removeAttribute('src');
    this.picture.load();
  }

  /** @type {(chapter: number) => Promise<void>} */
  async open(chapter) {
    const {video, picture} = this;
    const local = localClips.get(clipKey(video, chapter));
    this.release();
    this.chapter = chapter;
    this.times = local && local.times;
    const which = video.chapters.length > 1 ? `chapter ${chapter + 1} of ${video.chapters.length}` : 'the clip';
    if (!local && !video.has_file) {
      return this.askForClip(h('p.muted', `Choose ${which} to play it from your own disk. It is not uploaded.`));
    }
    this.available = this.missing.hidden = true;
    picture.hidden = false;
    picture.classList.add('opening');
    picture.src = local ? URL.createObjectURL(local.file)
      : fileAddress(`videos/${video.name}/file`, {chapter: chapter || null});
    const opening = this.opening = firstFrameTime(picture);
    const told = await opening;
    if (opening !== this.opening || !this.available || this.signal.aborted) return;
    this.zero = told === null ? (this.times ? this.times[0] : video.chapters[chapter].first_s) : told;
    picture.addEventListener('seeked', () => picture.classList.remove('opening'), {once: true});
    this.place();
  }

  fail() {
    if (!this.picture.hasAttribute('src')) return;
    const {error} = this.picture;
    if (error && error.code === error.MEDIA_ERR_NETWORK) {
      return this.askForClip(notice('warning', 'The clip could not be fetched.', 'Reload, or choose it on your disk.'));
    }
    this.askForClip(notice('warning', 'This browser cannot play that clip.',
      `Choose a copy in MP4 with H.264, made by ${HOW_TO_COPY}.`));
    this.onUndecodable();
  }

  /** @type {(why: HTMLElement) => void} */
  askForClip(why) {
    const problem = h('div', {role: 'alert'});
    const adopt = async () => {
      const files = [...chooser.files || []];
      chooser.value = '';
      fill(problem);
      const before = localClips.get(clipKey(this.video, this.chapter));
      for (const file of files) await adoptClip(this.video, this.frames, this.chapter, file);
      if (this.signal.aborted || localClips.get(clipKey(this.video, this.chapter)) === before) return;
      this.open(this.chapter);
      this.onChange();
    };
    const chooser = clipInput({onchange: () => whileBusy(chooser, adopt, shown => fill(problem, shown))});
    fill(this.missing, why, field('Clip', chooser), problem);
    fill(this.doubt);
    this.available = this.playing = this.missing.hidden = false;
    this.picture.hidden = true;
    this.release();
    this.onChange();
  }

  /**
   * The seconds from the open chapter's first frame to this one.
   * @type {(frame: number) => number}
   */
  offsetOf(frame) {
    const {frames, times} = this;
    const {first} = frames.chapter(this.chapter);
    return times && frame - first < times.length ? times[frame - first] - times[0]
      : frames.startOf(frame) - frames.startOf(first);
  }

  /** The frame that is on the screen, by the browser's own word where it gives one. */
  frameShown() {
    const {first, end} = this.frames.chapter(this.chapter);
    const seconds = (this.drawn === null ? this.picture.currentTime : this.drawn) - (this.zero || 0);
    /** @type {(i: number) => number} */
    const boundary = i => i && (this.offsetOf(first + i - 1) + this.offsetOf(first + i)) / 2;
    return first + Math.max(0, lastAtMost(end - first, boundary, seconds));
  }

  watch() {
    /** @type {(time: number | null) => void} */
    const drew = time => {
      if (this.signal.aborted) return;
      this.drawn = time;
      this.watch();
      if (this.zero === null || this.picture.seeking) return;
      if (!this.playing) return time === null ? undefined : this.checkSoon();
      const frame = this.frameShown();
      if (frame <= this.frame) return;
      this.frame = frame;
      this.onChange();
    };
    if (this.picture.requestVideoFrameCallback) this.picture.requestVideoFrameCallback((_, at) => drew(at.mediaTime));
    else requestAnimationFrame(() => drew(null));
  }

  /** Some clips cannot be sought, and a damaged one lacks frames. */
  checkSoon() {
    clearTimeout(this.check);
    fill(this.doubt);
    this.check = setTimeout(() => {
      if (this.zero === null || this.playing || this.picture.seeking || document.hidden) return;
      const shown = this.frameShown();
      this.picture.classList.remove('opening');
      fill(this.doubt, shown !== this.frame && notice('warning', `The picture is frame ${shown}.`,
        `This browser cannot find frame ${this.frame} in the clip. Try a copy made by ${HOW_TO_COPY}.`));
    }, SETTLING_MS);
  }

  place() {
    const {picture, frame, zero} = this;
    if (zero === null) return;
    const start = this.offsetOf(frame);
    picture.currentTime = zero + start + clamp((this.offsetOf(frame + 1) - start) / 2, 0, INTO_FRAME_S);
    this.checkSoon();
    if (!this.playing) picture.pause();
    else picture.play().catch(error => error.name === 'AbortError' || this.seek(this.frame));
  }

  /** @type {(frame: number, playing?: boolean) => void} */
  seek(frame, playing = false) {
    this.frame = clamp(frame, 0, this.frames.last);
    this.playing = playing;
    const chapter = this.frames.chapterOf(this.frame);
    if (chapter === this.chapter) this.place();
    else this.open(chapter);
    this.playing = playing && this.available;
    this.onChange();
  }

  toggle() {
    this.seek(!this.playing && this.frame === this.frames.last ? 0 : this.frame, !this.playing);
  }

  /** The browser has stopped by itself, or at a media key. */
  paused() {
    if (!this.playing || this.zero === null || !this.picture.paused) return;
    const {end} = this.frames.chapter(this.chapter);
    if (this.picture.ended) this.seek(end, end <= this.frames.last);
    else this.seek(this.frame);
  }
}
