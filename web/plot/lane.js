// One stream of a timeline.
import {get, spanQuery} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {SECOND, clamp, reading} from '../lib/format.js';
import {lastAtMost} from './axes.js';
import {Plot} from './plot.js';
import {spanCache} from './span_cache.js';
import {EVENT_STREAMS, GAP_CAUSES, marksOf, overlap, pathOf, plottable, spanOf, titleOf} from './streams.js';

const SERIES_COLOURS = 6;

export class Lane {
  /**
   * A derived stream has `source`: the stream whose gaps it shares.
   * @param {LaneStream} stream
   * @param {Span} extent
   */
  constructor(stream, extent) {
    this.stream = stream;
    this.period = SECOND / (stream.rate_hz || 1);
    /** @type {HTMLElement[]} */
    this.readouts = [];
    this.plot = new Plot(`${titleOf(stream.stream)} of ${stream.device}`);
    this.note = h('small');
    this.legend = h('div.row');
    this.cursor = h('div.overlay.cursor', {hidden: true});
    this.selection = h('div.overlay.selection', {hidden: true});
    this.element = h('section.lane', {'data-stream': pathOf(stream)},
      h('header', h('h3', stream.device, ' ', h('span', titleOf(stream.stream))), this.note, this.legend),
      h('div.canvas', this.plot.element, this.selection, this.cursor));
    this.gapsIn = spanCache(extent, async (span, signal) => {
      const {gaps, more} = await get(`streams/${pathOf(stream.source || stream)}/gaps`, spanQuery(span), signal);
      return {items: gaps.map(gap => ({...gap, ...spanOf(gap), text: GAP_CAUSES[gap.reason]})), complete: !more};
    });
  }

  get points() {
    return clamp(Math.round(2 * this.plot.box.width), 500, 4000);
  }

  /** @type {(channels: string[]) => void} */
  showLegend(channels) {
    const {hidden} = this.plot.picture;
    this.readouts = channels.map(() => h('span'));
    fill(this.legend, channels.map((name, channel) => {
      const onclick = () => {
        if (!hidden.delete(channel)) hidden.add(channel);
        toggle.setAttribute('aria-pressed', String(!hidden.has(channel)));
        this.plot.draw();
      };
      const toggle = h('button.channel', {'aria-pressed': 'true', title: 'Show or hide', onclick},
        name, this.readouts[channel]);
      toggle.style.setProperty('--swatch', `var(--series-${channel % SERIES_COLOURS + 1})`);
      return toggle;
    }));
  }

  /**
   * @param {Span} span
   * @param {AbortSignal} signal
   * @returns {Promise<Pick<Picture, 'rows' | 'channels' | 'gaps' | 'thinned'> & {unit: string, detail: string}>}
   */
  async fetch(span, signal) {
    const {points} = this;
    const [answer, gaps] = await Promise.all([
      get(`streams/${pathOf(this.stream)}/samples`, {...spanQuery(span), points}, signal), this.gapsIn(span, signal)]);
    const thinned = (span.to - span.from) / this.period > points / 2;
    return {...plottable(answer), thinned, gaps: gaps.items, detail: thinned ? 'peaks kept' : 'every sample'};
  }

  /**
   * Also takes two samples on each side, so that the lines reach the edges.
   * @type {(view: Span, signal: AbortSignal) => Promise<void>}
   */
  async load(view, signal) {
    const margin = 2 * this.period;
    const {unit, detail, ...picture} = await this.fetch({from: view.from - margin, to: view.to + margin}, signal);
    if (!this.readouts.length) this.showLegend(picture.channels);
    this.note.textContent = [unit, picture.rows.length ? detail : 'nothing here'].filter(Boolean).join(' · ');
    Object.assign(this.plot.picture, picture);
  }

  /**
   * An event goes on the stream that it came from, or if that is not among the device's `shown`, on the first.
   * @type {(events: Api.Event[], labels: Api.Label[], shown: string[]) => void}
   */
  annotate(events, labels, shown) {
    const {device, stream} = this.stream;
    /** @type {(type: string) => string} */
    const home = type => shown.includes(EVENT_STREAMS[type]) ? EVENT_STREAMS[type] : shown[0];
    /** @type {(event: Api.Event) => boolean} */
    const belongs = event => event.device === device && home(event.type) === stream;
    this.plot.picture.marks = events.filter(belongs).flatMap(marksOf);
    this.plot.picture.labels = labels.filter(label => label.from_us !== null && [null, device].includes(label.device))
      .map(label => ({...spanOf(label), text: label.label}));
  }

  /** @type {(us: number) => number} */
  offsetOf(us) {
    const {box, picture: {span}} = this.plot;
    return box.left + clamp((us - span.from) / (span.to - span.from), 0, 1) * box.width;
  }

  /** @type {(span: Span | null) => void} */
  showSelection(span) {
    this.selection.hidden = !span;
    if (!span) return;
    this.selection.style.left = `${this.offsetOf(span.from)}px`;
    this.selection.style.width = `${this.offsetOf(span.to) - this.offsetOf(span.from)}px`;
  }

  /**
   * Reads out the sample nearest to `us`. A thinned row is no sample, so it is not read out.
   * @type {(us: number | null) => void}
   */
  showCursor(us) {
    const {rows, span, thinned} = this.plot.picture;
    this.cursor.hidden = us === null || !overlap({from: us, to: us}, span);
    if (us === null || this.cursor.hidden) return this.readouts.forEach(readout => (readout.textContent = ''));
    this.cursor.style.left = `${this.offsetOf(us)}px`;
    const before = lastAtMost(rows.length, i => rows[i][0], us);
    const [row] = rows.slice(Math.max(before, 0), before + 2).sort((a, b) => Math.abs(a[0] - us) - Math.abs(b[0] - us));
    const near = !thinned && row && Math.abs(row[0] - us) <= this.period;
    this.readouts.forEach((readout, channel) => (readout.textContent = near ? reading(row[channel + 1]) : ''));
  }
}
