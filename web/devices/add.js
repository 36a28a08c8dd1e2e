// Adding a device: one that was discovered, or any by its link.
import {button, problemNotice} from '../lib/actions.js';
import {get, send, wasAborted} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {asName, isNumber, number, sentence} from '../lib/format.js';
import {field, formDialog, nameInput} from '../lib/forms.js';
import {icon} from '../lib/icons.js';
import {go, linkTo} from '../lib/navigation.js';
import {backLink, badge, listOf, notice, pageHead, panel, progress, twoLines} from '../lib/widgets.js';
import {portLines} from './port_lines.js';
import {changedSettings, settingsFields} from './settings.js';

const SCAN_SECONDS = 12;

/** @type {(catalogue: Catalogue, found?: Partial<Api.DiscoveredDevice>) => void} */
function openForm(catalogue, found = {}) {
  const name = nameInput('name', {value: asName(found.name || ''), placeholder: 'helmet7'});
  formDialog('Add a device', [
    field('Name', name, 'Letters, digits, - and _. Its data is kept under this name.'),
    settingsFields(catalogue, {link: found.link, driver: found.driver || undefined},
      portLines(found.kind === 'serial')),
  ], 'Add device', async values => {
    await send('POST', 'devices', changedSettings({}, values));
    go('devices', {device: values.name});
  });
}

/** @type {(catalogue: Catalogue, found: Api.DiscoveredDevice) => Child} */
function foundRow(catalogue, found) {
  const facts = [found.link, found.driver && `${found.fit === 'guess' ? 'perhaps ' : ''}driver ${found.driver}`,
    isNumber(found.rssi_dbm) && number(found.rssi_dbm, 0, 'dBm')];
  return [
    twoLines(found.name || (found.kind === 'serial' ? 'Serial port' : 'No name'), facts.filter(Boolean).join(' · ')),
    found.added ? badge('good', `Added as ${found.device}`)
      : button('.primary', 'Add', () => openForm(catalogue, found)),
  ];
}

/** @type {(signal: AbortSignal) => Promise<Child>} */
export async function addPage(signal) {
  const catalogue = await get('drivers', {}, signal);
  const results = h('div.stack');
  const state = h('div', {role: 'status'});

  /** @type {(seconds: number) => Promise<boolean>} */
  async function look(seconds) {
    const {discovered, bluetooth} = await get('discovered', {seconds}, signal);
    /** @type {(found: Api.DiscoveredDevice) => boolean} */
    const maybeSensor = found => Boolean(found.driver) || found.kind === 'serial';
    /** @type {(sensors: boolean) => Child[]} */
    const rows = sensors => discovered.filter(found => maybeSensor(found) === sensors)
      .map(found => foundRow(catalogue, found));
    fill(results, listOf(rows(true), 'No sensor has been found. Plug one in, or wake it and bring it near.'),
      rows(false).length > 0 && h('details', h('summary', 'Other Bluetooth devices'), listOf(rows(false))),
      !bluetooth.usable && notice('info', 'Bluetooth cannot be used.', sentence(bluetooth.cause), ' ',
        sentence(bluetooth.remedy)));
    return bluetooth.usable;
  }

  const again = button('', 'Look again', async () => {
    fill(state, progress('Looking for devices'));
    try {
      if (await look(0)) await look(SCAN_SECONDS);
      fill(state);
    } catch (error) {
      if (!wasAborted(error)) fill(state, problemNotice(error));
    }
  });
  again.click();
  return [
    backLink(linkTo('devices'), 'Devices'),
    pageHead('Add a device', 'Serial ports and Bluetooth devices near the gateway',
      again, button('', [icon('plus'), 'Enter by hand'], () => openForm(catalogue))),
    panel('Discovered', state, results),
  ];
}
