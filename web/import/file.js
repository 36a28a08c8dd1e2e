// One file on its way in: what was understood of it, then its progress and its result.
import {iconButton} from '../lib/actions.js';
import {asProblem, get, ignoreProblem, upload} from '../lib/api.js';
import {fill, h} from '../lib/dom.js';
import {bytes, count, dateTime, duration, isNumber, number, sentence} from '../lib/format.js';
import {field, input} from '../lib/forms.js';
import {badge, disclosure, figures, notice, progress, twoLines} from '../lib/widgets.js';
import {reviewLink} from '../review/scope.js';
import {optionsNamedIn, withLabels} from './options.js';

// A larger file is judged by its beginning, so that it crosses the network only once.
const PREVIEW_BYTES = 8e6;
/** @type {Record<string, [Tone, string]>} */
const STATES = {
  waiting: ['wait', 'Not checked'], checking: ['wait', 'Checking'], ready: ['info', 'Ready'],
  refused: ['bad', 'Refused'], running: ['wait', 'Importing'], done: ['good', 'Imported'],
  duplicate: ['good', 'Already there'],
};

/** @type {(result: Api.Import) => string} */
export const linkToImport = ({device, from_us, to_us}) =>
  reviewLink(device, from_us === undefined || to_us === undefined ? undefined : {from: from_us, to: to_us + 1});

/**
 * Whole lines of plain text; null where a file cannot be cut, as with gzip, UTF-16 or JSON.
 * @type {(file: File) => Promise<Blob | null>}
 */
async function beginningOf(file) {
  if (file.size <= PREVIEW_BYTES) return null;
  const head = new Uint8Array(await file.slice(0, PREVIEW_BYTES).arrayBuffer());
  const end = head.lastIndexOf('\n'.charCodeAt(0)) + 1;
  const isPlain = !head.includes(0) && !/^\s*[[{]/.test(new TextDecoder().decode(head.subarray(0, 64)));
  return end > 0 && isPlain ? file.slice(0, end) : null;
}

/**
 * A recording's archive makes an import of each stream. They are shown as one.
 * @type {(result: Api.Import) => Api.Import}
 */
function combined({others, ...first}) {
  if (!others) return first;
  const parts = [first, ...others];
  /** @type {(key: 'rows' | 'samples' | 'skipped' | 'from_us' | 'to_us') => number[]} */
  const all = key => parts.map(part => part[key]).filter(isNumber);
  /** @type {(key: 'rows' | 'samples' | 'skipped') => number} */
  const sum = key => all(key).reduce((total, n) => total + n, 0);
  return {
    ...first, state: (parts.find(({state}) => state !== 'duplicate') || first).state, columns: '',
    rows: sum('rows'), samples: sum('samples'), skipped: sum('skipped'),
    first_skipped: parts.flatMap(part => part.first_skipped || []), streams: parts.flatMap(part => part.streams || []),
    notices: [...new Set(parts.flatMap(part => part.notices || []))],
    wearers: [...new Set(parts.flatMap(part => part.wearers || []))],
    replaced: parts.flatMap(part => part.replaced || []),
    from_us: Math.min(...all('from_us')), to_us: Math.max(...all('to_us')),
  };
}

/** @type {(result: Api.Import, partial: boolean) => Child} */
function understanding(result, partial) {
  const skipped = (result.first_skipped || []).map(({line, reason}) => `line ${line}: ${reason}`).join('; ');
  const replaced = (result.replaced || []).length;
  const {from_us, to_us, skipped: unread = 0, wearers = []} = result;
  const timed = !partial && isNumber(from_us) && isNumber(to_us);
  return [
    figures(result.format && ['Format', result.format], !partial && ['Rows', number(result.rows)],
      result.streams && ['Streams', result.streams.map(({stream}) => stream).join(', ') || 'None'],
      timed && ['Starts', dateTime(from_us)], timed && ['Lasts', duration(to_us - from_us)],
      wearers.some(Boolean) && ['Worn by', wearers.map(name => name || 'nobody').join(', ')]),
    partial && h('small', `Judged by its first ${bytes(PREVIEW_BYTES)}.`),
    unread > 0 && notice('warning', `${count(unread, 'row')} could not be read.`, sentence(skipped)),
    replaced > 0 && notice('warning', '', `It takes the place of ${count(replaced, 'earlier import')}.`),
    (result.notices || []).map(text => notice('info', '', sentence(withLabels(text)))),
  ];
}

export class ImportFile {
  /**
   * @param {File} file
   * @param {() => void} onRemove
   */
  constructor(file, onRemove) {
    this.file = file;
    this.state = 'waiting';
    /** @type {string[]} */
    this.wanted = [];
    /** @type {Query} */
    this.checked = {};
    this.badge = h('span');
    this.body = h('div.stack');
    this.columns = input('');
    this.correction = disclosure('Columns', field('What each column is', this.columns,
      'If this is wrong, change it and check again. A - skips a column.'));
    this.remove = iconButton('close', `Leave out ${file.name}`, onRemove, '.quiet');
    this.element = h('article.stack.file', {'aria-label': file.name},
      h('div.row', twoLines(file.name, bytes(file.size)), this.badge, this.remove), this.body, this.correction);
    this.set('waiting');
  }

  get isSettled() {
    return ['running', 'done'].includes(this.state);
  }

  /** @type {(state: string, ...body: Child[]) => void} */
  set(state, ...body) {
    this.state = state;
    this.wanted = [];
    this.correction.hidden = this.isSettled;
    this.remove.hidden = state === 'running';
    fill(this.badge, badge(...STATES[state]));
    this.columns.disabled = state === 'checking';
    // A refusal stays in sight while it is being put right.
    if (state !== 'waiting') fill(this.body, body);
  }

  /**
   * `wanted` are then the options that would settle it. The card already names the file.
   * @type {(caught: unknown) => void}
   */
  refuse(caught) {
    const error = asProblem(caught);
    const prefix = `${this.file.name}: `;
    const cause = error.message.slice(error.message.startsWith(prefix) ? prefix.length : 0);
    this.set('refused', notice('bad', sentence(withLabels(cause))));
    this.wanted = optionsNamedIn(cause);
    if (this.wanted.includes('columns')) this.correction.open = true;
  }

  /**
   * The gateway's own reading is not sent back, since a logger's format has more to it than its columns.
   * @type {(options: Query) => Query}
   */
  query(options) {
    const columns = this.columns.value === this.understood ? '' : this.columns.value.trim();
    return {...options, columns, name: this.file.name, modified: this.file.lastModified / 1000};
  }

  /** @type {(options: Query) => Promise<void>} */
  async check(options) {
    this.set('checking', progress('Reading'));
    try {
      const beginning = await beginningOf(this.file).catch(() => null);
      this.checked = this.query(options);
      const result =
        combined(await upload('POST', 'imports', {...this.checked, dry_run: true}, beginning || this.file));
      if (!this.checked.columns) this.understood = this.columns.value = result.columns || '';
      this.set(result.state === 'duplicate' && !beginning ? 'duplicate' : 'ready',
        understanding(result, Boolean(beginning)));
    } catch (error) {
      this.refuse(error);
    }
  }

  async showProgress() {
    const {imports} = await get('imports', {device: this.checked.device});
    const running = imports.find(each => each.state === 'running');
    if (running && this.state === 'running') fill(this.body, progress('Storing and analysing', running.progress));
  }

  async import() {
    this.set('running', progress('Sending', 0));
    let sent = false;
    const watch = setInterval(() => sent && this.showProgress().catch(ignoreProblem), 700);
    try {
      const result = combined(await upload('POST', 'imports', this.checked, this.file, share => {
        sent = share >= 1;
        fill(this.body, sent ? progress('Storing and analysing') : progress('Sending', share));
      }));
      this.set(result.state, understanding(result, false),
        Boolean(result.samples) && h('div.row', h('a.button', {href: linkToImport(result)}, 'Review it')));
    } catch (error) {
      this.refuse(error);
    } finally {
      clearInterval(watch);
    }
  }
}
