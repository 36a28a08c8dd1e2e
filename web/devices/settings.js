// Forms for a device's keys, made from what the drivers route says of them.
import {fill, h} from '../lib/dom.js';
import {capitalised} from '../lib/format.js';
import {field, input, nameInput, numberInput, select, valuesOf} from '../lib/forms.js';
import {disclosure} from '../lib/widgets.js';

/** @type {Record<string, string>} */
const UNITS = {hz: 'Hz', s: 's', ms: 'ms', g: 'g', mm: 'mm', dps: 'deg/s'};
const ASKED_FIRST = ['wearer', 'link', 'driver'];
const NOT_OF_ANALYSES = [...ASKED_FIRST, 'id', 'enabled', 'delay_ms'];

/** @type {(key: string) => string} */
function labelOf(key) {
  if (key === 'analyze') return 'Analyses';
  return capitalised(key.replace(/_(hz|s|ms|g|mm|dps)$/, (_, unit) => ` (${UNITS[unit]})`).replace(/_/g, ' ')
    .replace(/\b(emg|ecg|hrv|id|pin|cfc)\b/, word => word.toUpperCase()));
}

/**
 * An empty control stands for the default.
 * @type {(spec: Api.Key, value?: string) => HTMLElement}
 */
function controlFor(spec, value = '') {
  const common = {value, required: spec.required, placeholder: spec.default};
  if (spec.type === 'flag' || spec.type === 'choice') {
    const choices = new Set([...(spec.choices || 'yes, no').split(/,\s*/), value].filter(Boolean));
    return select(spec.key, [['', spec.default ? `Default (${spec.default})` : 'Default'], ...choices], {value});
  }
  if (spec.type === 'number' || spec.type === 'integer') {
    const step = spec.type === 'integer' ? 1 : 'any';
    return numberInput(spec.key, {...common, min: spec.least, max: spec.most, step});
  }
  if (spec.type === 'name') return nameInput(spec.key, common);
  return input(spec.key, {...common, type: spec.secret ? 'password' : 'text'});
}

/** @type {(specs: Api.Key[], values: Settings) => HTMLElement} */
function fieldsFor(specs, values) {
  return h('div.fields', specs.map(spec =>
    field(labelOf(spec.key), controlFor(spec, values[spec.key]), capitalised(spec.help || ''))));
}

/**
 * For one run of the analyses. An empty field stands for the device's own setting, or else the default.
 * @type {(catalogue: Catalogue, settings?: Settings) => HTMLElement}
 */
export const analysisFields = (catalogue, settings = {}) => fieldsFor(catalogue.settings
  .filter(spec => !NOT_OF_ANALYSES.includes(spec.key))
  .map(spec => ({...spec, default: settings[spec.key] || spec.default})), {});

/**
 * The fields follow the driver and the link as they are changed, and keep what was typed.
 * @param {Catalogue} catalogue
 * @param {Settings} settings
 * @param {Child} afterLink
 * @returns {Child}
 */
export function settingsFields(catalogue, settings, afterLink = null) {
  const particular = h('div.stack');
  const summary = h('span');
  const link = input('link', {value: settings.link, required: true, placeholder: 'serial:/dev/ttyUSB0'});
  const driver = select('driver', catalogue.drivers.map(({name}) => name), {value: settings.driver || 'framelock'});
  let shownFor = '';

  function showParticular() {
    const ofDriver = catalogue.drivers[Math.max(driver.selectedIndex, 0)];
    const ofLink = catalogue.links.find(({scheme}) => link.value.trim().startsWith(`${scheme}:`)) ||
      {scheme: '', settings: []};
    if (shownFor === `${ofDriver.name} ${ofLink.scheme}`) return;
    shownFor = `${ofDriver.name} ${ofLink.scheme}`;
    const values = {...settings, ...(link.form && valuesOf(link.form))};
    const own = [...ofDriver.settings, ...ofLink.settings];
    const optional = own.filter(spec => !spec.required);
    summary.textContent = capitalised(ofDriver.summary || '');
    fill(particular, fieldsFor(own.filter(spec => spec.required), values),
      optional.length > 0 && disclosure('Sensor and link', fieldsFor(optional, values)));
  }

  link.addEventListener('input', showParticular);
  driver.addEventListener('change', showParticular);
  showParticular();
  return [
    field('Wearer', input('wearer', {value: settings.wearer, autocapitalize: 'words'}),
      'Devices with the same wearer are read together, such as a helmet and a heart sensor.'),
    field('Link', link, 'serial:PATH, ble:ADDRESS, rfcomm:ADDRESS or tcp:HOST:PORT'),
    afterLink,
    field('Driver', driver, summary),
    particular,
    disclosure('Analyses and more',
      fieldsFor(catalogue.settings.filter(spec => !ASKED_FIRST.includes(spec.key)), settings)),
  ];
}

/**
 * Only what differs, so a hidden secret stays as it is. Null unsets a key that was emptied or no longer applies.
 * @type {(before: Settings, after: Settings) => Record<string, string | null>}
 */
export function changedSettings(before, after) {
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return Object.fromEntries(
    keys.filter(key => (before[key] || '') !== (after[key] || '')).map(key => [key, after[key] || null]));
}
