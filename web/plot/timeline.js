// Streams stacked on one time axis, with their events, gaps and labels. Each view is fetched at the screen's detail.
import {iconButton, problemNotice} from '../lib/actions.js';
import {get, spanQuery, wasAborted} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {SECOND, clamp, clockTime, date, dateTime, duration} from '../lib/format.js';
import {checkbox} from '../lib/forms.js';
import {disclosure} from '../lib/widgets.js';
import {attachGestures, attachKeys} from './gestures.js';
import {Lane} from './lane.js';
import {RateLane} from './rate_lane.js';
import {spanCache} from './span_cache.js';
import {EVENT_STREAMS, byInterest, overlap, pathOf, spanOf, titleOf} from './streams.js';

const SHORTEST_VIEW = 200;
const ZOOM_STEP = 4;
const FIRST_LANES = 6;
const MARK_PIXELS = 8;

/**
 * @param {string} type
 * @param {Span} span
 * @param {AbortSignal} signal
 */
async function loadEvents(type, span, signal) {
  const {events, next} = await get('events', {...spanQuery(span), type, limit: 5000}, signal);
  return {items: events.map(event => ({from: event.t_us, to: event.t_us, event})), complete: next === null};
}

/** @param {Span} extent */
const eventCachesOf = extent =>
  Object.keys(EVENT_STREAMS).map(type => spanCache(extent, (span, signal) => loadEvents(type, span, signal)));

/** @type {(stream: LaneStream) => LaneStream[]} */
function withDerived(stream) {
  return stream.derived.map(name => ({...stream, stream: name, source: stream}));
}

/**
 * What has samples in the view: the leading device's first, then the kinds that tell the most.
 * @type {(streams: LaneStream[], view: Span, byLead: (a: LaneStream, b: LaneStream) => number) => string[]}
 */
function firstChoice(streams, view, byLead) {
  const inView = streams.filter(stream => overlap(spanOf(stream), view));
  return [...inView.length ? inView : streams].sort((a, b) => byLead(a, b) || byInterest(a, b))
    .slice(0, FIRST_LANES).map(pathOf);
}

export class Timeline {
  /**
   * @param {object} options
   * @param {LaneStream[]} options.streams
   * @param {Span} options.extent
   * @param {Span} options.view
   * @param {string | null} [options.lead] The device that comes first.
   * @param {string[]} [options.paths] The streams to show, if the user has chosen them.
   * @param {Api.Label[]} options.labels
   * @param {AbortSignal} options.signal
   * @param {() => void} [options.onLoad] Follows each view that has loaded.
   * @param {(us: number, event?: Api.Event) => void} options.onClick Gets the event if one was hit.
   */
  constructor({streams, extent, view, lead, paths, labels, signal, onLoad = () => {}, onClick}) {
    this.extent = extent;
    this.view = view;
    this.paths = paths;
    this.labels = labels;
    this.signal = signal;
    this.onLoad = onLoad;
    this.onClick = onClick;
    /** @type {number | null} */
    this.cursor = null;
    /** @type {Api.Event[]} */
    this.events = [];
    /** @type {Lane[]} */
    this.lanes = [];
    this.hasAllEvents = true;
    /** @type {(a: LaneStream, b: LaneStream) => number} */
    const byLead = (a, b) => Number(b.device === lead) - Number(a.device === lead);
    const stored = [...streams].sort((a, b) => byLead(a, b) || a.device.localeCompare(b.device) || byInterest(a, b));
    this.all = stored.flatMap(stream => [stream, ...withDerived(stream)])
      .map(stream => stream.ofEvents ? new RateLane(stream, extent) : new Lane(stream, extent));
    const shown = paths || firstChoice(stored, view, byLead);
    this.chosen = new Set(this.all.filter(lane => shown.includes(pathOf(lane.stream))));
    this.tally = h('span.muted');
    this.eventCaches = eventCachesOf(extent);
    this.heading = h('div.two-lines');
    this.problem = h('div', {role: 'alert'});
    this.stack = h('div.lanes');
    this.element = h('section.card.timeline', {'aria-label': 'Streams', 'aria-busy': 'true'},
      h('div.toolbar', this.heading, this.buttons()), this.problem, this.stack, this.picker());
    attachGestures(this.stack, this);
    attachKeys({'+': () => this.zoom(1 / ZOOM_STEP), '=': () => this.zoom(1 / ZOOM_STEP),
      '-': () => this.zoom(ZOOM_STEP), '0': () => this.setView(extent)}, signal);
    feed.on('status', () => this.wasCutOff && this.load(), signal);
    this.arrange();
    // The width decides how many points are needed, so this also starts the first load.
    let width = 0;
    new ResizeObserver(() => {
      if (this.element.clientWidth !== width) setTimeout(() => signal.aborted || this.setView(this.view));
      width = this.element.clientWidth;
    }).observe(this.element);
  }

  buttons() {
    return h('div.row',
      iconButton('left', 'Earlier', () => this.pan(-0.5)), iconButton('right', 'Later', () => this.pan(0.5)),
      iconButton('zoomOut', 'Zoom out', () => this.zoom(ZOOM_STEP)),
      iconButton('zoomIn', 'Zoom in', () => this.zoom(1 / ZOOM_STEP)),
      iconButton('whole', 'Show all', () => this.setView(this.extent)));
  }

  picker() {
    return disclosure(['Choose streams ', this.tally], h('div.fields', this.all.map(lane => {
      const onchange = () => {
        if (!this.chosen.delete(lane)) this.chosen.add(lane);
        this.arrange();
        this.paths = this.lanes.map(each => pathOf(each.stream));
        this.setView(this.view);
      };
      return checkbox('lane', `${lane.stream.device} ${titleOf(lane.stream.stream)}`,
        {value: pathOf(lane.stream), checked: this.chosen.has(lane), onchange});
    })));
  }

  arrange() {
    this.lanes = this.all.filter(lane => this.chosen.has(lane));
    this.tally.textContent = `(${this.lanes.length} of ${this.all.length} shown)`;
    this.lanes.forEach(lane => (lane.plot.picture.span = this.view));
    fill(this.stack, this.lanes.map(lane => lane.element));
  }

  get length() {
    return this.view.to - this.view.from;
  }

  /** @type {(clientX: number) => number} */
  shareAt(clientX) {
    const {box, element} = this.lanes[0].plot;
    return (clientX - element.getBoundingClientRect().left - box.left) / box.width;
  }

  /** @type {(clientX: number) => number} */
  timeAt(clientX) {
    return Math.round(this.view.from + clamp(this.shareAt(clientX), 0, 1) * this.length);
  }

  /**
   * About the cursor if it is in view, else about the middle.
   * @type {(factor: number, about?: number) => void}
   */
  zoom(factor, about = this.isInView(this.cursor) ? this.cursor : this.view.from + this.length / 2) {
    const scale = Math.max(factor, SHORTEST_VIEW / this.length);
    this.setView({from: about - (about - this.view.from) * scale, to: about + (this.view.to - about) * scale});
  }

  /** @type {(share: number) => void} */
  pan(share) {
    this.setView({from: this.view.from + share * this.length, to: this.view.to + share * this.length});
  }

  /**
   * @param {number | null} us
   * @returns {us is number}
   */
  isInView(us) {
    return us !== null && us >= this.view.from && us <= this.view.to;
  }

  /**
   * What is already loaded is redrawn at once, and the detail follows.
   * @type {(wanted: Span) => void}
   */
  setView(wanted) {
    const {extent} = this;
    const length = Math.round(Math.min(Math.max(wanted.to - wanted.from, SHORTEST_VIEW), extent.to - extent.from));
    const from = Math.round(clamp(wanted.from, extent.from, extent.to - length));
    this.view = {from, to: from + length};
    this.draw();
    this.load();
  }

  /** One load at a time: during a drag, the views in between are skipped. */
  async load() {
    if (this.loading) return;
    this.loading = true;
    this.element.setAttribute('aria-busy', 'true');
    for (let view = null; view !== this.view && !this.signal.aborted;) {
      view = this.view;
      const error = await this.loadView(view).catch(failure => failure);
      this.wasCutOff = Boolean(error) && error.status === 0;
      fill(this.problem, error && !wasAborted(error) && problemNotice(error));
      this.draw();
    }
    this.loading = false;
    this.element.removeAttribute('aria-busy');
  }

  /** @type {(view: Span) => Promise<void>} */
  async loadView(view) {
    const [pages] = await Promise.all([Promise.all(this.eventCaches.map(cache => cache(view, this.signal))),
      ...this.lanes.map(lane => lane.load(view, this.signal))]);
    this.events = pages.flatMap(page => page.items).map(item => item.event).sort((a, b) => a.t_us - b.t_us);
    this.hasAllEvents = pages.every(page => page.complete);
    if (view === this.view && !this.signal.aborted) this.onLoad();
  }

  draw() {
    for (const lane of this.lanes) {
      const siblings = this.lanes.filter(other => other.stream.device === lane.stream.device);
      lane.annotate(this.events, this.labels, siblings.map(other => other.stream.stream));
      lane.plot.show({span: this.view});
    }
    this.hover(null);
  }

  reloadEvents() {
    this.eventCaches = eventCachesOf(this.extent);
    this.setView(this.view);
  }

  /** @type {(labels: Api.Label[]) => void} */
  setLabels(labels) {
    this.labels = labels;
    this.draw();
  }

  /** @type {(us: number | null) => void} */
  setCursor(us) {
    this.cursor = us;
    this.hover(null);
  }

  /**
   * By a hundredth of the view, or a sample of the fastest stream if that is more.
   * @type {(direction: number) => void}
   */
  stepCursor(direction) {
    const step = Math.max(this.length / 100, Math.min(this.length, ...this.lanes.map(lane => lane.period)));
    const us = this.isInView(this.cursor) ? this.cursor + direction * step : this.view.from + this.length / 2;
    this.setCursor(Math.round(clamp(us, this.view.from, this.view.to)));
  }

  /**
   * The pointer's place is shown until a cursor has been set.
   * @type {(pointed: number | null) => void}
   */
  hover(pointed) {
    const us = this.cursor === null ? pointed : this.cursor;
    const {from, to} = this.view;
    const decimals = this.length < 0.1 * SECOND ? 6 : this.length < 60 * SECOND ? 3 : 0;
    const end = date(from) === date(to) ? clockTime(to, decimals) : dateTime(to, decimals);
    this.lanes.forEach(lane => lane.showCursor(us));
    fill(this.heading, h('strong', `${dateTime(from, decimals)} – ${end}`),
      h('small', `${duration(this.length)} in view`, this.isInView(us) && ` · cursor at ${clockTime(us, decimals)}`,
        !this.hasAllEvents && ' · zoom in to see all events'));
  }

  /** @type {(span: Span | null) => void} */
  showSelection(span) {
    this.lanes.forEach(lane => lane.showSelection(span));
  }

  /** @type {(us: number, canvas: Element) => void} */
  click(us, canvas) {
    const [{plot}] = this.lanes.filter(lane => lane.plot.element === canvas);
    /** @type {(mark: Mark) => number} */
    const distance = mark => Math.abs(mark.at - us) / this.length * plot.box.width;
    const [mark] = plot.picture.marks.filter(each => distance(each) <= MARK_PIXELS)
      .sort((a, b) => distance(a) - distance(b));
    this.onClick(us, mark && mark.event);
  }
}
