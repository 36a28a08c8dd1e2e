// Numbers and times in words. Times are microseconds, shown in the browser's zone.

export const NONE = '–';
export const SECOND = 1e6;

/** @type {(value: unknown) => value is number} */
export function isNumber(value) {
  return typeof value === 'number' && Number.isFinite(value);
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
/** @type {(value: number, width?: number) => string} */
const padded = (value, width = 2) => String(value).padStart(width, '0');

// Making a format costs far more than using one, and a plot needs dozens of numbers a frame.
const numberFormats = Array.from({length: 7}, (_, decimals) =>
  new Intl.NumberFormat('en', {minimumFractionDigits: decimals, maximumFractionDigits: decimals}));
const dayFormat = new Intl.DateTimeFormat('en-GB', {day: 'numeric', month: 'short'});

/** @type {(value: unknown, decimals?: number, unit?: string) => string} */
export function number(value, decimals = 0, unit = '') {
  if (!isNumber(value)) return NONE;
  const digits = numberFormats[Math.min(decimals, numberFormats.length - 1)].format(value);
  return digits.replace(/^-(?=[0.]*$)/, '').replace('-', '−') + (unit && `\u00a0${unit}`);
}

/**
 * A measured value, to five digits or to hundredths, whichever is finer.
 * @type {(value: unknown) => string}
 */
export function reading(value) {
  if (!isNumber(value)) return NONE;
  return String(Number(Math.abs(value) < 1000 ? value.toPrecision(5) : value.toFixed(2))).replace('-', '−');
}

/** @type {(n: number, noun: string) => string} */
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @type {(us: number, decimals?: number) => string} */
export function clockTime(us, decimals = 0) {
  const whole = Math.floor(Math.round(us) / SECOND);
  const time = new Date(whole * 1000);
  const fraction = decimals ? `.${padded(Math.round(us) - whole * SECOND, 6).slice(0, decimals)}` : '';
  return `${padded(time.getHours())}:${padded(time.getMinutes())}:${padded(time.getSeconds())}${fraction}`;
}

/** @type {(us: number) => string} */
export const day = us => dayFormat.format(us / 1000);
/** @type {(us: number) => string} */
export const date = us => `${day(us)} ${new Date(us / 1000).getFullYear()}`;
/** @type {(us: number, decimals?: number) => string} */
export const dateTime = (us, decimals) => `${date(us)}, ${clockTime(us, decimals)}`;

/**
 * As a field of the type datetime-local has it.
 * @type {(us: number) => string}
 */
export function localTimeText(us) {
  const time = new Date(Math.floor(us / SECOND) * 1000);
  return `${padded(time.getFullYear(), 4)}-${padded(time.getMonth() + 1)}-${padded(time.getDate())}T${clockTime(us)}`;
}

/**
 * The browser's time zone as the gateway is asked for it: by name, or if it does not know that, by its offset at `us`.
 * @type {(us: number) => [name: string, offset: string]}
 */
export function zoneNames(us) {
  const east = -new Date(us / 1000).getTimezoneOffset();
  const offset = `${east < 0 ? '-' : '+'}${padded(Math.floor(Math.abs(east) / 60))}:${padded(Math.abs(east) % 60)}`;
  return [Intl.DateTimeFormat().resolvedOptions().timeZone || offset, offset];
}

/**
 * The whole local days that a span touches.
 * @type {(span: Span) => Span}
 */
export const wholeDays = ({from, to}) => ({
  from: new Date(from / 1000).setHours(0, 0, 0, 0) * 1000,
  to: new Date((to - 1) / 1000).setHours(24, 0, 0, 0) * 1000,
});

/** @type {(us: number) => string} */
export function rfc3339(us) {
  const whole = Math.floor(us / SECOND);
  return new Date(whole * 1000).toISOString().replace('000Z', `${padded(Math.round(us - whole * SECOND), 6)}Z`);
}

/**
 * Local, and to the microsecond, for a field in which it may be changed.
 * @type {(us: number) => string}
 */
export const preciseTime = us => `${localTimeText(us).split('T')[0]} ${clockTime(us, 6)}`;

/**
 * A typed time as the gateway is told it: one that names no zone is in the browser's.
 * @type {(text: string) => string}
 */
export function withZone(text) {
  const [, date, time, fraction = ''] = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d(?::\d\d)?)([.,]\d+)?$/.exec(text) || [];
  const us = new Date(`${date}T${time}`).getTime() * 1000;
  if (!isNumber(us) || !localTimeText(us).startsWith(date)) return text;
  return rfc3339(us + Math.round(Number(`0.${fraction.slice(1)}0`) * SECOND));
}

/** @type {(us: unknown) => string} */
export function duration(us) {
  if (!isNumber(us)) return NONE;
  /** @type {[size: number, unit: string, least: number][]} */
  const units = [[86400e6, 'd', 2], [3600e6, 'h', 1], [60e6, 'min', 2], [1e6, 's', 1], [1e3, 'ms', 1]];
  const [size, unit] = units.find(([size, , least]) => us >= size * least) || [1, 'µs'];
  return number(us / size, us / size < 10 && size > 1 ? 1 : 0, unit);
}

/** @type {(us: number) => string} */
export function stopwatch(us) {
  const seconds = Math.max(0, Math.floor(us / SECOND));
  const hours = Math.floor(seconds / 3600);
  return `${hours ? `${hours}:` : ''}${padded(Math.floor(seconds / 60) % 60)}:${padded(seconds % 60)}`;
}

/** @type {(size: number) => string} */
export function bytes(size) {
  /** @type {[scale: number, unit: string][]} */
  const units = [[1e9, 'GB'], [1e6, 'MB'], [1e3, 'kB']];
  const [scale, unit] = units.find(([scale]) => size >= scale) || [1, 'B'];
  return number(size / scale, scale > 1 ? 1 : 0, unit);
}

/**
 * The gateway's messages start in lower case and have no full stop.
 * @type {(text?: string | null) => string}
 */
export const sentence = text => text ? capitalised(text).replace(/[^.!?]$/, '$&.') : '';
/** @type {(text: string) => string} */
export const capitalised = text => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * The nearest thing to `text` that the gateway takes as a name.
 * @type {(text: string) => string}
 */
export const asName = text =>
  text.normalize('NFKD').replace(/\p{M}/gu, '').replace(/[^\w-]+/g, '-').replace(/^-+|-+$/g, '').slice(0, 63);
