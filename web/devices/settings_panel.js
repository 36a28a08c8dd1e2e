// A configured device's settings.
import {ask, button, confirmed, toast} from '../lib/actions.js';
import {send} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {form, valuesOf} from '../lib/forms.js';
import {go, showAgain} from '../lib/navigation.js';
import {notice, panel, table} from '../lib/widgets.js';
import {renameWearer} from '../wearers/changes.js';
import {changedSettings, settingsFields} from './settings.js';

/**
 * What was typed and not saved, by device. It outlasts the page, which other tools show anew when they save.
 * @type {Map<string, Settings>}
 */
const drafts = new Map();

/** @type {(name: string) => Promise<void>} */
async function remove(name) {
  if (!await confirmed(`Remove ${name}?`, 'It is disconnected. Its data stays.', 'Remove device')) return;
  await send('DELETE', `devices/${name}`);
  drafts.delete(name);
  go('devices');
}

/**
 * One name in place of another may be another person, or the same one spelt better. Only the user knows which.
 * @type {(device: string, before: string, after: string) => Promise<'handover' | 'spelling' | undefined>}
 */
async function askWhyRenamed(device, before, after) {
  const answer = await ask('A handover, or a spelling?',
    `After a handover, what ${device} has recorded stays with ${before}, and ${after} wears it from now on. ` +
    `A spelling gives the name ${after} to all that ${before} has recorded, on every device.`,
    [['', 'A handover'], ['', 'A spelling']]);
  return /** @type {const} */ (['handover', 'spelling'])[answer];
}

/**
 * Gives false if the user thought better of it.
 * @type {(name: string, saved: Settings, changes: Record<string, string | null>) => Promise<boolean>}
 */
async function saveChanges(name, saved, changes) {
  const {wearer, ...others} = changes;
  if (saved.wearer && wearer) {
    const why = await askWhyRenamed(name, saved.wearer, wearer);
    if (!why) return false;
    if (why === 'spelling') {
      if (!await renameWearer(saved.wearer, wearer)) return false;
      saved.wearer = wearer;
      changes = others;
    }
  }
  if (Object.keys(changes).length) await send('PATCH', `devices/${name}`, changes);
  toast(notice('good', 'Saved.', Object.keys(others).length > 0 &&
    `The status of ${name} says so if it cannot take a setting.`));
  return true;
}

/** @type {(device: Api.Device, catalogue: Catalogue) => HTMLElement} */
export function settingsPanel({name, settings, driver, added}, catalogue) {
  /** @type {Settings} */
  const saved = {...settings, driver};
  if (feed.readOnly) return panel('Settings', table(['Key', 'Value'], Object.entries(saved)));
  const showSaved = () => {
    drafts.delete(name);
    showAgain();
  };
  /** @type {Submit} */
  const save = async values => {
    const changes = changedSettings(saved, values);
    if (!Object.keys(changes).length) toast(notice('info', 'Nothing was changed.'));
    else if (await saveChanges(name, saved, changes)) showSaved();
  };
  const unsaved = h('span.row', {hidden: !drafts.has(name)}, button('', 'Discard', showSaved), h('small', 'Not saved'));
  const element = form(settingsFields(catalogue, {...saved, ...drafts.get(name)}), 'Save', save,
    added && button('', 'Remove', () => remove(name)), unsaved);
  const noteDraft = () => {
    const changes = Object.entries(changedSettings(saved, valuesOf(element)));
    unsaved.hidden = changes.length === 0;
    if (unsaved.hidden) drafts.delete(name);
    else drafts.set(name, Object.fromEntries(changes.map(([key, value]) => [key, value || ''])));
  };
  element.addEventListener('input', noteDraft);
  element.addEventListener('change', noteDraft);
  return panel('Settings', element);
}
