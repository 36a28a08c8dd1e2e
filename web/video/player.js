// The clip, stepped by frames. It also steps with no clip at hand, so the traces can still be read.
import {iconButton} from '../lib/actions.js';
import {fileAddress} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {clamp, number} from '../lib/format.js';
import {field} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {attachKeys} from '../plot/gestures.js';
import {clipInput, localClips} from './add.js';

const LEAP_FRAMES = 10;

export class Player {
  /**
   * @param {Api.Video} video
   * @param {Frames} frames
   * @param {(frame: number) => void} onFrame
   * @param {AbortSignal} signal
   */
  constructor(video, frames, onFrame, signal) {
    this.video = video;
    this.frames = frames;
    this.onFrame = onFrame;
    this.frame = 0;
    this.screen = h('video', {
      playsinline: true, preload: 'auto', onclick: () => this.toggle(),
      onloadedmetadata: () => this.seek(this.frame), onplay: () => this.follow(), onpause: () => this.settle(),
      onerror: () => this.askForClip('This browser cannot play that clip. Choose a copy in MP4 with H.264.'),
    });
    this.missing = h('div.card.empty', {hidden: true});
    this.readout = h('output', {'aria-live': 'off'});
    /** @type {HTMLInputElement} */
    this.slider = h('input', {type: 'range', min: 0, max: frames.last, 'aria-label': 'Frame',
      oninput: () => this.seek(Number(this.slider.value))});
    this.playButton = iconButton('play', 'Play or pause', () => this.toggle(), '.primary');
    this.element = h('section.card.player', {'aria-label': 'Clip'}, this.screen, this.missing, this.slider,
      h('div.row', this.playButton, iconButton('left', 'Previous frame', () => this.seek(this.frame - 1)),
        iconButton('right', 'Next frame', () => this.seek(this.frame + 1)), this.readout),
      h('small.keys', `Keys: ← and → step a frame, with Shift ${LEAP_FRAMES}. Space plays.`));
    /** @type {(direction: number) => (event: KeyboardEvent) => void} */
    const step = direction => event => this.seek(this.frame + direction * (event.shiftKey ? LEAP_FRAMES : 1));
    attachKeys({ArrowLeft: step(-1), ArrowRight: step(1), ' ': () => this.toggle()}, signal);
    signal.addEventListener('abort', () => this.release());
    const clip = localClips.get(video.name);
    if (clip) this.open(URL.createObjectURL(clip));
    else if (video.has_file) this.open(fileAddress(`videos/${video.name}/file`));
    else this.askForClip('Choose the clip to play it from your own disk. It is not uploaded.');
  }

  /** Frees the connection or the file that the clip holds. */
  release() {
    URL.revokeObjectURL(this.screen.src);
    this.screen.removeAttribute('src');
    this.screen.load();
  }

  /** @type {(source: string) => void} */
  open(source) {
    this.release();
    this.screen.src = source;
    this.screen.hidden = this.playButton.disabled = false;
    this.missing.hidden = true;
  }

  /** @type {(why: string) => void} */
  askForClip(why) {
    /** @type {(event: {target: HTMLInputElement}) => void} */
    const onchange = ({target}) => {
      const [file] = target.files || [];
      if (!file) return;
      localClips.set(this.video.name, file);
      this.open(URL.createObjectURL(file));
    };
    fill(this.missing, icon('video'), h('p.muted', why), field('Clip', clipInput({onchange})));
    this.screen.hidden = this.playButton.disabled = true;
    this.missing.hidden = false;
  }

  /** @type {(frame: number) => void} */
  show(frame) {
    this.frame = frame;
    this.slider.valueAsNumber = frame;
    fill(this.readout, h('strong', `Frame ${frame}`), h('small', ` · ${number(this.frames.startOf(frame), 3, 's')}`));
    this.onFrame(frame);
  }

  /** @type {(frame: number) => void} */
  seek(frame) {
    this.playing = false;
    this.screen.pause();
    this.show(clamp(frame, 0, this.frames.last));
    if (this.screen.readyState > 0) this.screen.currentTime = this.frames.playerTimeOf(this.frame);
  }

  toggle() {
    if (!this.screen.paused) this.screen.pause();
    else if (!this.screen.hidden) this.screen.play().catch(() => this.settle());
  }

  follow() {
    this.playing = true;
    fill(this.playButton, icon('pause'));
    const tick = () => {
      if (this.screen.paused) return;
      const frame = this.frames.atPlayerTime(this.screen.currentTime);
      if (frame !== this.frame) this.show(frame);
      requestAnimationFrame(tick);
    };
    tick();
  }

  /** A paused picture can be a frame away from the player's clock, until it is sought. */
  settle() {
    fill(this.playButton, icon('play'));
    if (this.playing) this.seek(this.frames.atPlayerTime(this.screen.currentTime));
  }
}
