// Taking files from the user: dropped or chosen, alone or as a card's whole folder.
import {button} from '../lib/actions.js';
import {h} from '../lib/dom.js';
import {emptyState} from '../lib/widgets.js';

// What operating systems leave on a card.
/** @type {(path: string) => boolean} */
const isClutter = path => /(^|\/)(\.|System Volume Information|\$RECYCLE\.BIN|Thumbs\.db$|desktop\.ini$)/i.test(path);

/** @type {(entry: FileSystemEntry) => Promise<File[]>} */
async function filesOf(entry) {
  if (isClutter(entry.name)) return [];
  if (entry.isFile) {
    return [await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject))];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    for (const child of batch) files.push(...await filesOf(child));
  }
}

/** @type {(transfer: DataTransfer) => Promise<File[]>} */
async function dropped({items}) {
  const lists = [...items].filter(item => item.kind === 'file').map(item => {
    const entry = item.webkitGetAsEntry();
    return entry ? filesOf(entry) : item.getAsFile() || [];
  });
  return (await Promise.all(lists)).flat();
}

/** @type {(onFiles: (files: File[]) => void, signal: AbortSignal) => HTMLElement} */
export function dropZone(onFiles, signal) {
  /** @type {(files: File[]) => void} */
  const take = files => onFiles(files.sort((a, b) => a.name.localeCompare(b.name, 'en', {numeric: true})));
  /** @type {(attributes: Attributes) => HTMLInputElement} */
  const chooser = attributes => h('input', {type: 'file', hidden: true, ...attributes, onchange: ({target}) => {
    take([...target.files || []].filter(file => !isClutter(file.webkitRelativePath)));
    target.value = '';
  }});
  const [files, folder] = [chooser({multiple: true, name: 'files'}), chooser({webkitdirectory: true})];
  const zone = emptyState('import', 'Drop files or a folder here',
    'Tables, JSON, zip archives, and the files of C-HAT, HITS and Ruuvi loggers. You see what was understood first.',
    button('.primary', 'Choose files', () => files.click()), button('', 'Choose a folder', () => folder.click()),
    files, folder);
  zone.classList.add('drop');
  // The whole window takes the drop: a near miss would otherwise open the file in place of the page.
  for (const name of ['dragover', 'dragleave', 'drop']) {
    addEventListener(name, event => {
      event.preventDefault();
      zone.classList.toggle('over', name === 'dragover');
      if (name === 'drop' && event instanceof DragEvent && event.dataTransfer) dropped(event.dataTransfer).then(take);
    }, {signal});
  }
  return zone;
}
