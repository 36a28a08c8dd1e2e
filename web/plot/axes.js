// Where an axis has its ticks, and what they say. Each function gives [value, text] pairs.
import {SECOND, clamp, clockTime, date, day, isNumber, number} from '../lib/format.js';

const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
export const DAY = 86400 * SECOND;

/** @type {(least: number) => number} */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return ([1, 2, 5].find(factor => factor * power >= least) || 10) * power;
}

/** @type {(from: number, to: number, step: number) => number[]} */
function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({length: Math.floor(to / step) - first + 1}, (_, i) => (first + i) * step);
}

/** @type {(step: number) => number} */
const decimalsOf = step => Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));

/** @type {(range: Span, most: number, unit?: string) => Tick[]} */
export function numberTicks({from, to}, most, unit = '') {
  const step = roundStep((to - from) / most);
  const greatest = Math.max(Math.abs(from), Math.abs(to));
  const extreme = greatest >= 1e9 || step < 1e-6;
  const digits = Math.floor(Math.log10(greatest)) - Math.floor(Math.log10(step) + 1e-9);
  /** @type {(value: number) => string} */
  const text = value =>
    extreme && value ? value.toExponential(clamp(digits, 0, 15)) : number(value, value ? decimalsOf(step) : 0, unit);
  return multiples(from, to, step).map(value => [value, text(value)]);
}

/** @type {(us: number) => number} */
const zoneOffset = us => new Date(us / 1000).getTimezoneOffset() * 60 * SECOND;

/** @type {(span: Span, most: number) => Tick[]} */
export function timeTicks({from, to}, most) {
  const least = (to - from) / most;
  const step = least < SECOND ? roundStep(least)
    : (CLOCK_STEPS.find(seconds => seconds * SECOND >= least) || 0) * SECOND ||
      roundStep(Math.max(1, least / DAY)) * DAY;
  const offset = zoneOffset(from);
  return multiples(from - offset, to - offset, step).map(local => {
    const us = local + (step >= DAY ? zoneOffset(local + offset) : offset);
    const time = clockTime(us, decimalsOf(step / SECOND));
    if (step < 60 * SECOND) return [us, time];
    if (step < DAY && time !== '00:00:00') return [us, time.slice(0, 5)];
    return [us, step > 10 * DAY ? date(us) : day(us)];
  });
}

/**
 * The range of the values in `rows` (each is x, then the channels), with a margin.
 * @type {(rows: Row[], channels: number[], fromZero: boolean) => Span}
 */
export function valueRange(rows, channels, fromZero) {
  let from = fromZero ? 0 : Infinity;
  let to = -Infinity;
  for (const row of rows) {
    for (const channel of channels) {
      const value = row[channel + 1];
      if (!isNumber(value)) continue;
      from = Math.min(from, value);
      to = Math.max(to, value);
    }
  }
  if (!Number.isFinite(to - from)) return {from: 0, to: 1};
  const margin = to - from > Math.abs(to) * 1e-9 ? (to - from) * 0.1 : Math.abs(to) * 0.05 || 1;
  return {from: fromZero ? 0 : from - margin, to: to + margin};
}

/**
 * The index of the last of `length` rising values that is at most `value`; -1 if there is none.
 * @type {(length: number, valueAt: (index: number) => number, value: number) => number}
 */
export function lastAtMost(length, valueAt, value) {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
