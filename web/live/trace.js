// A device's last few seconds, moving.
import {get, timeArgument} from '../lib/api.js';
import {fill, h, isOnScreen} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, clamp, duration} from '../lib/format.js';
import {select} from '../lib/forms.js';
import {Plot} from '../plot/plot.js';
import {byInterest, holesIn, markOf, pathOf, plottable, titleOf} from '../plot/streams.js';

// Samples are committed once a second and fetched once a second, so the edge runs this far behind.
const LAG = 2 * SECOND;
const POINTS = 600;

export class Trace {
  /** @param {string} device */
  constructor(device) {
    this.device = device;
    this.known = '';
    this.length = 0;
    /** @type {Map<string, number | null>} */
    this.rates = new Map();
    this.plot = new Plot(`The latest samples of ${device}`, {bare: true, thinned: true});
    this.caption = h('figcaption', 'No samples yet');
    this.detail = h('span');
    this.plot.element.hidden = true;
    this.element = h('figure.trace', this.caption, this.plot.element);
  }

  /** @type {(stream: Api.Stream) => void} */
  choose(stream) {
    this.stream = stream;
    this.plot.element.hidden = false;
    this.length = ((stream.rate_hz || 0) >= 5 ? 10 : 120) * SECOND;
    this.plot.show({rows: [], gaps: []});
  }

  /**
   * The status names a stream before its first samples can be read, so the list of streams decides.
   * @type {(names: string[], signal: AbortSignal) => Promise<void>}
   */
  async findStreams(names, signal) {
    const {streams} = await get('streams', {device: this.device}, signal);
    const running = streams.filter(({stream}) => names.includes(stream)).sort(byInterest);
    this.rates = new Map(running.map(({stream, rate_hz}) => [stream, rate_hz]));
    if (running.length === names.length && running.every(stream => stream.samples > 1)) this.known = String(names);
    if (!running.length) return;
    const chosen = running.find(({stream}) => this.stream && stream === this.stream.stream) || running[0];
    this.choose(chosen);
    const choices = running.map((stream, index) => [index, titleOf(stream.stream)]);
    /** @type {(event: {target: HTMLSelectElement}) => void} */
    const onchange = event => this.choose(running[event.target.selectedIndex]);
    fill(this.caption, running.length === 1 ? h('span', choices[0][1]) : select('stream', choices,
      {'aria-label': `Stream of ${this.device}`, value: running.indexOf(chosen), onchange}), this.detail);
  }

  /** @type {(status: Api.DeviceStatus, signal: AbortSignal) => Promise<void>} */
  async fetch(status, signal) {
    const names = Object.keys(status.streams);
    if (!isOnScreen(this.element)) return;
    if (String(names) !== this.known) await this.findStreams(names, signal);
    const {stream, length, plot} = this;
    if (!stream) return;
    const now = feed.now();
    const start = now - LAG - length - SECOND;
    const kept = plot.picture.rows.filter(([t]) => t >= start && t <= now);
    const from = kept.length ? kept[kept.length - 1][0] + 1 : start;
    const query = {from: timeArgument(from), to: timeArgument(now + 1)};
    const points = clamp(Math.round(POINTS * (now - from) / length), 2, POINTS);
    const answer = await get(`streams/${pathOf(stream)}/samples`, {...query, points}, signal);
    const {rows, channels, unit} = plottable(answer);
    if (stream !== this.stream) return;
    this.detail.textContent = `${unit && `${unit} · `}last ${duration(length)}`;
    Object.assign(plot.picture, {rows: kept.concat(rows), channels});
    plot.picture.gaps = holesIn(plot.picture.rows, Math.max(length / 20, 3 * SECOND / (stream.rate_hz || 0.1)));
  }

  /** @type {(event: Api.Event) => void} */
  mark(event) {
    this.plot.picture.marks = [...this.plot.picture.marks.slice(-30), markOf(event)];
  }

  draw() {
    const to = feed.now() - LAG;
    if (this.stream && isOnScreen(this.element)) this.plot.show({span: {from: to - this.length, to}});
  }
}
