// The options of an import, for what a file does not say of itself.
import {analysisFields} from '../devices/settings.js';
import {h} from '../lib/dom.js';
import {field, input, nameInput, numberInput, select, valuesOf} from '../lib/forms.js';
import {disclosure} from '../lib/widgets.js';

const LABELS = new Map(Object.entries({
  device: 'Device', columns: 'Columns', member: 'File in the archive', tz: 'Time zone', start: 'Start',
  rate: 'Rate (Hz)', accel_unit: 'Unit of acceleration', time_unit: 'Unit of time', date_order: 'Order of dates',
  gyro_unit: 'Unit of rotation', mag_unit: 'Unit of magnetic field',
  decimal: 'Decimal mark', stream: 'Stream', only: 'Only rows with', encoding: 'Code page',
  overlap: 'If it overlaps', clock_check: 'Clock checks', skew_ppm: 'Known drift (ppm)',
}));
const FLAG = /(^|\s)--([a-z-]+)/g;

/** @type {(flag: string) => string} */
const keyOf = flag => flag.replace(/-/g, '_');
/** @type {(control: HTMLInputElement | HTMLSelectElement, help?: string) => HTMLElement} */
const option = (control, help) => field(LABELS.get(control.name), control, help);

/**
 * The gateway names options as the command line does, and the page by their labels.
 * @type {(text: string) => string}
 */
export const withLabels = text => text.replace(FLAG, (whole, space, flag) =>
  LABELS.has(keyOf(flag)) ? `${space}“${LABELS.get(keyOf(flag))}”` : whole);

/** @type {(text: string) => string[]} */
export const optionsNamedIn = text => [...text.matchAll(FLAG)].map(([, , flag]) => keyOf(flag));

function readingFields() {
  /** @type {(name: string, ...choices: Choice[]) => HTMLSelectElement} */
  const choice = (name, ...choices) => select(name, [['', 'As the file says'], ...choices]);
  return disclosure('Options', h('div.fields',
    option(input('tz', {placeholder: 'The gateway’s'}), 'Such as Europe/Paris, or +01:00'),
    option(input('start', {type: 'datetime-local', step: 1}), 'When the first row was taken'),
    option(numberInput('rate', {min: 0}), 'For a file with no times'),
    option(input('accel_unit', {placeholder: 'As the file says'}), 'g, mg, m/s2, or such as g/16384'),
    option(input('gyro_unit', {placeholder: 'As the file says'}), 'deg/s, rad/s, or such as dps/131'),
    option(input('mag_unit', {placeholder: 'As the file says'}), 'uT, gauss, or such as 0.15uT'),
    option(choice('time_unit', 's', 'ms', 'us', 'ns', 'min', 'h')),
    option(choice('date_order', ['dmy', 'Day, month, year'], ['mdy', 'Month, day, year'], ['ymd', 'Year, month, day'])),
    option(choice('decimal', ['point', 'Point'], ['comma', 'Comma'])),
    option(nameInput('stream', {required: false}), 'For columns called only x, y, z'),
    option(input('only', {placeholder: 'COLUMN=TEXT'}), 'For a file of several devices'),
    option(input('member'), 'For a zip of several. In a recording’s archive, a device.'),
    option(input('encoding'), 'Such as cp932'),
    option(select('overlap', [['', 'Refuse it'], ['replace', 'Replace the earlier data'], ['keep', 'Keep both']]))));
}

function clockFields() {
  /** @type {(label: string, name: string) => HTMLElement} */
  const time = (label, name) => field(label, input(name, {placeholder: '2026-05-01 09:00:00'}));
  return disclosure(LABELS.get('clock_check'),
    h('small', 'For a logger that was never connected. One check corrects its offset, and two its drift as well.'),
    h('div.fields', time('Before: the logger showed', 'logger_before'), time('Before: the true time', 'true_before')),
    h('div.fields', time('After: the logger showed', 'logger_after'), time('After: the true time', 'true_after')),
    h('div.fields', option(numberInput('skew_ppm'), 'In place of a second check. Positive if it runs fast.')));
}

/** @type {(catalogue: Catalogue) => Child} */
export const optionFields = catalogue =>
  [readingFields(), clockFields(), disclosure('Analyses', analysisFields(catalogue))];

/**
 * As the route takes them.
 * @type {(form: HTMLFormElement) => Query}
 */
export function optionsOf(form) {
  const {logger_before, true_before, logger_after, true_after, start, ...options} = valuesOf(form);
  const checks = [[logger_before, true_before], [logger_after, true_after]].filter(pair => pair.some(Boolean));
  return {...options, start: start && Date.parse(start) / 1000, clock_check: checks.map(pair => pair.join('='))};
}
