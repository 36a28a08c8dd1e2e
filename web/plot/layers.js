// The layers of a plot. Each draws on a Surface.
import {clamp, isNumber} from '../lib/format.js';
import {lastAtMost} from './axes.js';

// More lines than this would hide the trace.
const MOST_RULED_MARKS = 40;
const MOST_LABEL_ROWS = 4;
const LABEL_ROW = 18;

/** @type {(surface: Surface, channel: number) => string} */
const seriesColour = ({colours}, channel) => colours.series[channel % colours.series.length];

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} align
 * @param {string} colour
 */
function write(pen, text, x, y, align, colour) {
  pen.textAlign = align;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

/** @type {(surface: Surface, xTicks: Tick[], yTicks: Tick[]) => void} */
export function drawAxes({pen, box, colours, x, y}, xTicks, yTicks) {
  pen.fillStyle = colours.grid;
  for (const [value] of yTicks) pen.fillRect(box.left, Math.round(y(value)), box.width, 1);
  for (const [value, text] of xTicks) {
    pen.fillStyle = colours.grid;
    pen.fillRect(Math.round(x(value)), box.top, 1, box.height);
    const half = pen.measureText(text).width / 2;
    if (x(value) + half < box.outerWidth && x(value) > half) {
      write(pen, text, x(value), box.bottom + 12, 'center', colours.muted);
    }
  }
}

/**
 * Goes over the lines: a number too long for the margin reaches into the plot, rather than lose its first digits.
 * @type {(surface: Surface, ticks: Tick[]) => void}
 */
export function drawScale({pen, box, colours, y}, ticks) {
  const right = Math.max(box.left - 6, ...ticks.map(([, text]) => pen.measureText(text).width));
  for (const [value, text] of ticks) {
    pen.fillStyle = colours.surface;
    if (right + 3 > box.left) pen.fillRect(box.left, y(value) - 7, right + 3 - box.left, 13);
    write(pen, text, right, y(value), 'right', colours.muted);
  }
}

/** @type {(surface: Surface, left: number, width: number) => void} */
function hatch({pen, box, colours}, left, width) {
  pen.save();
  pen.beginPath();
  pen.rect(left, box.top, width, box.height);
  pen.clip();
  pen.beginPath();
  for (let at = left - box.height; at < left + width; at += 8) {
    pen.moveTo(at, box.bottom);
    pen.lineTo(at + box.height, box.top);
  }
  pen.strokeStyle = colours.hatch;
  pen.lineWidth = 1;
  pen.stroke();
  pen.restore();
}

/**
 * Gaps are hatched, and labels tinted.
 * @type {(surface: Surface, bands: Band[], hatched: boolean) => void}
 */
export function drawBands(surface, bands, hatched) {
  const {pen, box, colours, x} = surface;
  for (const band of bands) {
    const left = Math.max(x(band.from), box.left);
    const width = Math.min(x(band.to), box.right) - left;
    if (width < 0) continue;
    pen.fillStyle = hatched ? colours.hatch : colours.band;
    if (hatched && width > 4) hatch(surface, left, width);
    else pen.fillRect(left, box.top, Math.max(width, 1.5), box.height);
  }
}

/**
 * Goes over the lines. A gap is named only where its name fits within it.
 * @type {(surface: Surface, gaps: Band[]) => void}
 */
export function drawGapNames({pen, box, colours, x}, gaps) {
  for (const gap of gaps) {
    const left = Math.max(x(gap.from), box.left);
    const width = Math.min(x(gap.to), box.right) - left;
    if (!gap.text || width < 20) continue;
    const needed = pen.measureText(gap.text).width + 10;
    if (needed > width) continue;
    pen.fillStyle = colours.surface;
    pen.fillRect(left, box.bottom - 16, needed, 16);
    write(pen, gap.text, left + 5, box.bottom - 8, 'left', colours.muted);
  }
}

/**
 * Goes over the lines. Each label is underlined along its span, in the lowest row that has room for it.
 * @type {(surface: Surface, labels: Band[]) => void}
 */
export function drawLabelNames({pen, box, colours, x}, labels) {
  const free = Array.from({length: clamp(Math.floor(box.height / LABEL_ROW), 1, MOST_LABEL_ROWS)}, () => -Infinity);
  for (const {from, to, text = ''} of [...labels].sort((a, b) => a.from - b.from)) {
    const left = Math.max(x(from), box.left);
    const width = Math.min(x(to), box.right) - left;
    const row = free.findIndex(end => end <= left + 0.5);
    if (width < 0 || row < 0) continue;
    const [needed, bottom] = [pen.measureText(text).width + 10, box.bottom - row * LABEL_ROW];
    pen.fillStyle = colours.accent;
    pen.fillRect(left, bottom - 16, needed, 16);
    pen.fillRect(left, bottom - 2, width, 2);
    write(pen, text, left + 5, bottom - 8, 'left', colours.surface);
    free[row] = left + Math.max(needed, width);
  }
}

/**
 * No line crosses a gap or a missing value. Samples that lie far enough apart get a dot each.
 * @type {(surface: Surface, rows: Row[], channel: number, gaps: Band[], dotted: boolean) => void}
 */
export function drawSeries(surface, rows, channel, gaps, dotted) {
  const {pen, x, y} = surface;
  const line = new Path2D();
  const dots = new Path2D();
  let gap = 0;
  let previous = null;
  for (const row of rows) {
    const value = row[channel + 1];
    /** @type {(index: number) => number} */
    const middle = index => (gaps[index].from + gaps[index].to) / 2;
    for (; gap < gaps.length && middle(gap) < row[0]; gap++) previous = null;
    if (isNumber(value)) {
      if (!previous) line.moveTo(x(row[0]) - 0.5, y(value));
      line.lineTo(x(row[0]), y(value));
      if (dotted) dots.rect(x(row[0]) - 2, y(value) - 2, 4, 4);
    }
    previous = isNumber(value) && row;
  }
  pen.strokeStyle = pen.fillStyle = seriesColour(surface, channel);
  pen.lineWidth = rows.length > surface.box.width ? 1 : 1.5;
  pen.lineJoin = 'bevel';
  pen.stroke(line);
  pen.fill(dots);
}

/**
 * Each row is the middle of a bar, and its height.
 * @type {(surface: Surface, rows: Row[], barWidth: number) => void}
 */
export function drawBars(surface, rows, barWidth) {
  const {pen, box, x, y} = surface;
  const width = x(barWidth) - x(0);
  pen.fillStyle = seriesColour(surface, 0);
  for (const [middle, value] of rows) {
    const height = value && value > 0 ? Math.max(box.bottom - y(value), 1.5) : 0;
    pen.fillRect(x(middle) - width / 2, box.bottom - height, Math.max(width - 1, 1), height);
  }
}

/**
 * A mark's text goes after it if it ends before the next mark, or else before it if there is room.
 * @type {(surface: Surface, marks: Mark[]) => void}
 */
export function drawMarks({pen, box, colours, x}, marks) {
  const places = marks.map(mark => Math.round(x(mark.at))).sort((a, b) => a - b);
  /** @type {(at: number) => number} */
  const nextAfter = at => places[lastAtMost(places.length, i => places[i], at) + 1] || Infinity;
  let named = null;
  let last = null;
  let free = box.left;
  for (const mark of marks) {
    const at = Math.round(x(mark.at));
    if (at < box.left || at > box.right || (at === last && !mark.strong)) continue;
    if (mark.text) last = at;
    const colour = mark.strong ? colours.impact : colours.muted;
    pen.fillStyle = colour;
    pen.fill(new Path2D(`M${at - 4} ${box.top - 12}h9l-4.5 8z`));
    for (let y = box.top; marks.length <= MOST_RULED_MARKS && y < box.bottom; y += 6) pen.fillRect(at, y, 1, 2);
    const width = pen.measureText(mark.text).width + 8;
    const after = at + width <= Math.min(box.outerWidth, nextAfter(at) - 5);
    if (mark.text && at !== named && (after || at - width >= free)) {
      write(pen, mark.text, at + (after ? 8 : -width), box.top - 8, 'left', colour);
      named = at;
    }
    free = at + (after ? width : 0) + 12;
  }
}

/**
 * Names each line where it ends, so that none is told by its colour alone.
 * @type {(surface: Surface, rows: Row[], channels: number[], names: string[]) => void}
 */
export function drawNames(surface, rows, channels, names) {
  const {pen, box, y} = surface;
  const backward = [...rows].reverse();
  const ends = channels.flatMap(channel => {
    const last = backward.find(row => isNumber(row[channel + 1]));
    return last ? [{channel, at: clamp(y(Number(last[channel + 1])), box.top, box.bottom)}] : [];
  }).sort((a, b) => a.at - b.at);
  let free = -Infinity;
  ends.forEach(({channel, at}, i) => {
    const place = Math.max(free, Math.min(at, box.bottom - (ends.length - 1 - i) * 12));
    const left = Math.min(box.right + 6, box.outerWidth - pen.measureText(names[channel]).width);
    write(pen, names[channel], left, place, 'left', seriesColour(surface, channel));
    free = place + 12;
  });
}
