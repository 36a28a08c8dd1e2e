// The gateway's own cameras: what each is doing, and a recent picture by which to aim it.
import {fileAddress} from '../lib/api.js';
import {fill, h, refill} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {badge, notice} from '../lib/widgets.js';

// Each picture costs the gateway a run of ffmpeg.
const REST_MS = 1000;

/** @type {(camera: Api.CameraStatus) => Child} */
const stateOf = ({state, recordings}) =>
  state === 'filming' ? badge('good', `Filming ${recordings.join(', ')}`)
    : state === 'down' ? badge('bad', 'Not filming')
      : badge('info', state === 'ready' ? 'Ready' : 'Starting');

/** @type {(camera: Api.CameraStatus) => string} */
const modeOf = ({width, height, fps}) =>
  [width && `${width} × ${height}`, fps && `${fps} fps`].filter(Boolean).join(' · ');

class CameraCard {
  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.due = 0;
    this.facts = h('div.row');
    this.picture = new Image();
    this.picture.alt = `What ${name} sees`;
    this.picture.hidden = true;
    this.picture.onload = this.picture.onerror = event => {
      this.picture.hidden = typeof event === 'string' || event.type === 'error';
      this.due = performance.now() + REST_MS;
    };
    this.element = h('section.card.camera', {'aria-label': `Camera ${name}`}, this.facts, this.picture);
  }

  /** @type {(camera: Api.CameraStatus, stale: boolean) => void} */
  update(camera, stale) {
    refill(this.facts, [h('h2', this.name), !stale && stateOf(camera), !stale && h('span.muted', modeOf(camera))]);
    if (stale || !camera.format) {
      this.picture.hidden = true;
    } else if (!document.hidden && performance.now() >= this.due) {
      this.due = Infinity;
      this.picture.src = fileAddress(`cameras/${this.name}/picture`, {at: Date.now()});
    }
  }
}

export class Cameras {
  constructor() {
    /** @type {CameraCard[]} */
    this.cards = [];
    this.troubles = h('div.stack');
    this.element = h('div.cards');
  }

  /** @type {(status: Api.Status, stale: boolean) => void} */
  update({cameras = [], films}, stale) {
    const enabled = cameras.filter(({state}) => state !== 'disabled');
    if (String(enabled.map(({name}) => name)) !== String(this.cards.map(({name}) => name))) {
      this.cards = enabled.map(({name}) => new CameraCard(name));
      fill(this.element, this.cards.map(card => card.element));
    }
    this.cards.forEach((card, i) => card.update(enabled[i], stale));
    refill(this.troubles, [
      enabled.map(({name, cause}) => cause && notice('bad', `Camera ${name}:`, `${cause}.`)),
      films && films.cause && notice('warning', 'A film is not ready.', sentence(films.cause)),
    ]);
  }
}
