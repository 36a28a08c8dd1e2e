// The clip, stepped by frames. It also steps with no clip at hand, so the traces can still be read.
import {iconButton} from '../lib/actions.js';
import {fill, h, refill} from '../lib/dom.js';
import {number} from '../lib/format.js';
import {icon} from '../lib/icons.js';
import {attachKeys} from '../plot/gestures.js';
import {Screen} from './screen.js';

const LEAP_FRAMES = 10;

/**
 * The buttons that play and step. `update()` follows each change of the screen.
 * @type {(screen: Screen, toggle: () => void) => {buttons: HTMLElement[], update(): void}}
 */
export function transport(screen, toggle) {
  const play = iconButton('play', 'Play or pause', toggle, '.primary');
  let playing = false;
  return {
    buttons: [play, iconButton('left', 'Previous frame', () => screen.seek(screen.frame - 1)),
      iconButton('right', 'Next frame', () => screen.seek(screen.frame + 1))],
    update() {
      play.disabled = !screen.available;
      if (playing !== screen.playing) fill(play, icon(screen.playing ? 'pause' : 'play'));
      playing = screen.playing;
    },
  };
}

/**
 * @param {Api.Video} video
 * @param {Frames} frames
 * @param {(frame: number) => void} onFrame
 * @param {AbortSignal} signal
 */
export function playerPanel(video, frames, onFrame, signal) {
  const readout = h('output', {'aria-live': 'off'});
  const onChange = () => {
    slider.valueAsNumber = screen.frame;
    controls.update();
    refill(readout, h('strong', `Frame ${screen.frame}`),
      h('small', ` · ${number(frames.startOf(screen.frame), 3, 's')}`));
    onFrame(screen.frame);
  };
  const screen = new Screen(video, frames, {signal, onChange});
  const controls = transport(screen, () => screen.toggle());
  /** @type {HTMLInputElement} */
  const slider = h('input', {type: 'range', min: 0, max: frames.last, 'aria-label': 'Frame',
    oninput: () => screen.seek(Number(slider.value))});
  /** @type {(direction: number) => (event: KeyboardEvent) => void} */
  const step = direction => event => screen.seek(screen.frame + direction * (event.shiftKey ? LEAP_FRAMES : 1));
  attachKeys({ArrowLeft: step(-1), ArrowRight: step(1), ' ': () => screen.toggle()}, signal);
  return {
    screen,
    element: h('section.card.player', {'aria-label': 'Clip'}, screen.element, slider,
      h('div.row', controls.buttons, readout),
      h('small.keys', `Keys: ← and → step a frame, with Shift ${LEAP_FRAMES}. Space plays.`)),
  };
}

/**
 * A control that was used with the pointer gives the keys back to the player. One that was reached by Tab keeps them.
 * @type {(page: HTMLElement, signal: AbortSignal) => void}
 */
export function keepKeysForPlayer(page, signal) {
  let pointing = false;
  const letGo = () => document.activeElement instanceof HTMLElement && document.activeElement.blur();
  document.addEventListener('pointerdown', () => (pointing = true), {signal, capture: true});
  document.addEventListener('keydown', () => (pointing = false), {signal, capture: true});
  page.addEventListener('mousedown', event => {
    if (!(/** @type {Element} */ (event.target)).closest('button, summary')) return;
    event.preventDefault();
    letGo();
  });
  page.addEventListener('change', ({target}) => {
    if (pointing && (/** @type {Element} */ (target)).matches('select, [type=checkbox], [type=file]')) letGo();
  }, {capture: true});
  page.addEventListener('submit', ({target}) => {
    const focused = document.activeElement;
    if (focused instanceof HTMLInputElement && focused.form === target) letGo();
  });
}
