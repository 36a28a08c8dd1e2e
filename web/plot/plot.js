// A plot on a canvas, which redraws itself when its size or the theme changes.
import {h} from '../lib/dom.js';
import {SECOND} from '../lib/format.js';
import {DAY, lastAtMost, numberTicks, timeTicks, valueRange} from './axes.js';
import {
  drawAxes, drawBands, drawBars, drawGapNames, drawLabelNames, drawMarks, drawNames, drawScale, drawSeries,
} from './layers.js';

const DOT_SPACING = 7;
/** @type {Palette | null} */
let palette = null;

function colours() {
  if (palette) return palette;
  const style = getComputedStyle(document.documentElement);
  /** @type {(name: string) => string} */
  const read = name => style.getPropertyValue(`--${name}`).trim();
  palette = {
    grid: read('grid'), muted: read('muted'), hatch: read('hatch'), band: read('band'), surface: read('surface'),
    accent: read('accent'), impact: read('impact'), font: read('font'),
    series: [1, 2, 3, 4, 5, 6].map(n => read(`series-${n}`)),
  };
  return palette;
}

/** @type {WeakMap<Element, Plot>} */
const plots = new WeakMap();
addEventListener('themechange', () => {
  palette = null;
  [...document.querySelectorAll('canvas.plot')].flatMap(canvas => plots.get(canvas) || []).forEach(plot => plot.draw());
});

/**
 * The rows within the span, and one more on each side so that lines reach the edges.
 * @type {(rows: Row[], span: Span) => Row[]}
 */
function rowsAround(rows, span) {
  /** @type {(value: number) => number} */
  const index = value => lastAtMost(rows.length, i => rows[i][0], value);
  return rows.slice(Math.max(index(span.from), 0), index(span.to) + 2);
}

export class Plot {
  /**
   * @param {string} description
   * @param {Partial<Picture>} picture
   */
  constructor(description, picture = {}) {
    this.element = h('canvas.plot', {role: 'img', 'aria-label': description});
    /** @type {Picture} */
    this.picture = {
      span: {from: 0, to: 0}, rows: [], channels: [''], hidden: new Set(), gaps: [], labels: [], marks: [], ...picture,
    };
    plots.set(this.element, this);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  /** @type {(changes: Partial<Picture>) => void} */
  show(changes) {
    Object.assign(this.picture, changes);
    this.draw();
  }

  /** Where the data is drawn. The margins are the same for all plots, so that stacked ones line up. */
  get box() {
    const {clientWidth: outerWidth, clientHeight: outerHeight} = this.element;
    const [left, top] = [this.picture.bare ? 36 : 46, 18];
    const [right, bottom] = [outerWidth - (outerWidth > 600 ? 44 : 20), outerHeight - (this.picture.bare ? 6 : 22)];
    return {left, top, right, bottom, width: right - left, height: bottom - top, outerWidth, outerHeight};
  }

  /** @type {(box: Box) => CanvasRenderingContext2D} */
  clear(box) {
    const pen = /** @type {CanvasRenderingContext2D} */ (this.element.getContext('2d'));
    this.element.width = Math.round(box.outerWidth * devicePixelRatio);
    this.element.height = Math.round(box.outerHeight * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `500 11px ${colours().font}`;
    pen.textBaseline = 'middle';
    return pen;
  }

  /** @type {(box: Box) => Tick[]} */
  xTicks(box) {
    const {span, bare, xUnit} = this.picture;
    if (bare) return [];
    if (xUnit) return numberTicks(span, Math.max(3, box.width / 70), xUnit);
    const longTexts = span.to - span.from < 10 * SECOND || span.to - span.from > 30 * DAY;
    return timeTicks(span, Math.max(2, box.width / (longTexts ? 105 : 66)));
  }

  draw() {
    const {box, picture} = this;
    const {span, channels, barWidth} = picture;
    if (box.width <= 0 || box.height <= 0 || !(span.to > span.from)) return;
    const rows = rowsAround(picture.rows, span);
    const shown = [...channels.keys()].filter(channel => !picture.hidden.has(channel));
    const range = valueRange(rows, shown, Boolean(barWidth));
    /** @type {Surface} */
    const surface = {
      pen: this.clear(box), box, colours: colours(),
      x: value => box.left + (value - span.from) / (span.to - span.from) * box.width,
      y: value => box.bottom - (value - range.from) / (range.to - range.from) * box.height,
    };
    const yTicks = rows.length ? numberTicks(range, Math.max(3, box.height / 20)) : [];
    drawAxes(surface, this.xTicks(box), yTicks);
    drawMarks(surface, picture.marks);
    if (channels.length > 1) drawNames(surface, rows, shown, channels);
    surface.pen.save();
    surface.pen.beginPath();
    surface.pen.rect(box.left, box.top, box.width, box.height);
    surface.pen.clip();
    drawBands(surface, picture.labels, false);
    drawBands(surface, picture.gaps, true);
    const dotted = !picture.thinned && rows.length * DOT_SPACING < box.width;
    if (barWidth) drawBars(surface, rows, barWidth);
    else shown.forEach(channel => drawSeries(surface, rows, channel, picture.gaps, dotted));
    drawGapNames(surface, picture.gaps);
    drawLabelNames(surface, picture.labels);
    surface.pen.restore();
    drawScale(surface, yTicks);
  }
}

/** @type {(caption: string, picture: Partial<Picture>) => HTMLElement} */
export const captioned = (caption, picture) =>
  h('figure', h('figcaption', caption), new Plot(caption, picture).element);
