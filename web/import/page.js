// Importing a card's files: drop them, see what was understood, confirm.
import {button, confirmed, iconButton} from '../lib/actions.js';
import {get, send} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {feed} from '../lib/feed.js';
import {count, dateTime} from '../lib/format.js';
import {field, form, input, nameInput, unfold} from '../lib/forms.js';
import {badge, listOf, pageHead, panel, twoLines} from '../lib/widgets.js';
import {dropZone} from './drop.js';
import {ImportFile, linkToImport} from './file.js';
import {optionFields, optionsOf} from './options.js';

const MOST_LISTED = 200;

class Batch {
  /**
   * @param {Set<string>} devices
   * @param {Catalogue} catalogue
   * @param {() => Promise<unknown>} onImported
   */
  constructor(devices, catalogue, onImported) {
    /** @type {ImportFile[]} */
    this.files = [];
    this.onImported = onImported;
    this.list = h('div.stack');
    this.confirm = button('.primary', '', () => this.import());
    this.device = nameInput('device', {list: 'known-devices', placeholder: 'logger3'});
    this.form = form([
      h('div.fields',
        field('Device', this.device, 'Whose data this is'),
        field('Wearer', input('wearer', {placeholder: 'Optional'}))),
      h('datalist', {id: 'known-devices'}, [...devices].map(value => h('option', {value}))),
      this.list, optionFields(catalogue),
    ], 'Check files', () => this.check(), this.confirm);
    this.checkButton = /** @type {Element} */ (this.confirm.previousElementSibling);
    this.element = panel('Files to import', this.form);
    // What is imported is always what was shown, so any change calls for another check.
    this.form.addEventListener('input', () => this.unsettled().forEach(file => file.set('waiting')));
    this.element.addEventListener('input', () => this.update());
    this.update();
  }

  unsettled() {
    return this.files.filter(file => !file.isSettled);
  }

  update() {
    const ready = this.files.filter(file => file.state === 'ready');
    this.element.hidden = this.files.length === 0;
    this.confirm.hidden = ready.length === 0 || this.files.some(file => file.state === 'checking');
    this.checkButton.classList.toggle('primary', this.confirm.hidden && this.unsettled().length > 0);
    this.confirm.textContent = `Import ${count(ready.length, 'file')}`;
  }

  /** @type {(files: File[]) => void} */
  add(files) {
    for (const file of files) {
      const entry = new ImportFile(file, () => {
        this.files = this.files.filter(other => other !== entry);
        entry.element.remove();
        this.update();
      });
      this.files.push(entry);
      this.list.append(entry.element);
    }
    this.update();
    if (this.form.checkValidity()) this.form.requestSubmit();
    else this.device.focus();
  }

  /** Files that are added, or options that are changed, on the way are caught up with. */
  async check() {
    this.unsettled().forEach(file => file.set('waiting'));
    this.update();
    for (let file; this.form.checkValidity() && (file = this.files.find(each => each.state === 'waiting'));) {
      const options = optionsOf(this.form);
      await file.check(options);
      file.wanted.flatMap(key => [...this.form.querySelectorAll(`[name="${key}"]`)]).forEach(unfold);
      if (JSON.stringify(options) !== JSON.stringify(optionsOf(this.form))) file.set('waiting');
    }
    this.update();
  }

  async import() {
    /** @type {(event: Event) => void} */
    const warn = event => event.preventDefault();
    addEventListener('beforeunload', warn);
    for (let file; (file = this.files.find(each => each.state === 'ready'));) await file.import();
    removeEventListener('beforeunload', warn);
    this.update();
    await this.onImported();
  }
}

/** @type {(item: Api.Import, onChange: () => Promise<unknown>) => Child} */
function earlierRow(item, onChange) {
  const remove = async () => {
    if (!await confirmed(`Remove ${item.name}?`, 'Its samples and events are deleted.', 'Remove import')) return;
    await send('DELETE', `imports/${item.id}`);
    await onChange();
  };
  const facts = [item.device, count(item.rows, 'row'), item.from_us && dateTime(item.from_us)];
  const words = twoLines(item.name, facts.filter(Boolean).join(' · '));
  if (item.state === 'running') return [words, badge('wait', 'Importing')];
  return [item.from_us ? h('a.item', {href: linkToImport(item)}, words) : words,
    iconButton('close', `Remove ${item.name}`, remove, '.quiet')];
}

/** @type {Page} */
export async function importPage(query, signal) {
  const earlier = h('div.scrolls');
  const list = async () => {
    const {imports} = await get('imports', {}, signal);
    fill(earlier, listOf(imports.slice(-MOST_LISTED).reverse().map(item => earlierRow(item, list)), 'None yet.'));
    return imports;
  };
  const [imports, catalogue] = await Promise.all([list(), get('drivers', {}, signal)]);
  const devices = new Set([...feed.devices.map(({name}) => name), ...imports.map(({device}) => device)]);
  const batch = new Batch(devices, catalogue, list);
  return [
    pageHead('Import', 'Files go through the same clock correction and analyses as live data'),
    h('div.with-side', h('div.stack', dropZone(files => batch.add(files), signal), batch.element),
      panel('Earlier imports', earlier)),
  ];
}
