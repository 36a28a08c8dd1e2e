// The times of an MP4 or MOV clip's frames, from its index alone: the pictures are never read.

const MOST_INDEX_BYTES = 256e6;
const MOST_FRAMES = 5e6;

/** @type {(view: DataView, at: number) => string} */
const typeAt = (view, at) => String.fromCharCode(...[0, 1, 2, 3].map(i => view.getUint8(at + i)));
/** @type {(view: DataView, at: number) => number} */
const wideAt = (view, at) => view.getInt32(at) * 2 ** 32 + view.getUint32(at + 4);

/** @type {(view: DataView, at: number, rest: number) => {type: string, header: number, length: number}} */
function headerAt(view, at, rest) {
  const size = view.getUint32(at);
  const header = size === 1 ? 16 : 8;
  const length = size === 1 ? wideAt(view, at + 8) : size || rest;
  if (length < header || length > rest) throw new RangeError('not a box');
  return {type: typeAt(view, at + 4), header, length};
}

/** @type {(view: DataView, wanted: string) => DataView[]} */
function children(view, wanted) {
  const found = [];
  for (let at = 0; at + 8 <= view.byteLength;) {
    const {type, header, length} = headerAt(view, at, view.byteLength - at);
    if (type === wanted) found.push(new DataView(view.buffer, view.byteOffset + at + header, length - header));
    at += length;
  }
  return found;
}

/** @type {(view: DataView | undefined, path: string) => DataView | undefined} */
const findBox = (view, path) => path.split('/').reduce((box, type) => box && children(box, type)[0], view);

/** @type {(view: DataView, path: string) => DataView} */
function boxAt(view, path) {
  const box = findBox(view, path);
  if (!box) throw new RangeError(`no ${path} box`);
  return box;
}

/** @type {(header: DataView) => number} */
const timescaleOf = header => header.getUint32(header.getUint8(0) ? 20 : 12);

/** @type {(file: Blob) => Promise<DataView | null>} */
async function readIndex(file) {
  /** @type {(from: number, length: number) => Promise<DataView>} */
  const part = async (from, length) => new DataView(await file.slice(from, from + length).arrayBuffer());
  for (let at = 0; at + 8 <= file.size;) {
    const {type, header, length} = headerAt(await part(at, 16), 0, file.size - at);
    if (type === 'moof') return null;
    if (type === 'moov') return length <= MOST_INDEX_BYTES ? part(at + header, length - header) : null;
    at += length;
  }
  return null;
}

/**
 * A table of (count, value) runs, written out.
 * @type {(box?: DataView) => number[]}
 */
function expandRuns(box) {
  const values = [];
  for (let run = 0; box && run < box.getUint32(4); run++) {
    const count = box.getUint32(8 + 8 * run);
    if (values.length + count > MOST_FRAMES) throw new RangeError('too many frames');
    for (let i = 0; i < count; i++) values.push(box.getInt32(12 + 8 * run));
  }
  return values;
}

/**
 * Each edit shows `seconds` of the media from tick `start` on, at `at` seconds of the clip.
 * @type {(track: DataView, index: DataView) => {at: number, start: number, seconds: number}[]}
 */
function editsOf(track, index) {
  const list = findBox(track, 'edts/elst');
  if (!list) return [{at: 0, start: 0, seconds: Infinity}];
  const step = list.getUint8(0) ? 8 : 4;
  /** @type {(at: number) => number} */
  const read = at => step === 8 ? wideAt(list, at) : list.getInt32(at);
  const scale = timescaleOf(boxAt(index, 'mvhd'));
  const edits = [];
  for (let n = 0, at = 0; n < list.getUint32(4); n++) {
    const entry = 8 + n * (2 * step + 4);
    const [seconds, start] = [read(entry) / scale, read(entry + step)];
    if (start >= 0) edits.push({at, start, seconds: seconds || Infinity});
    at += seconds;
  }
  return edits;
}

/** @type {(track: DataView, index: DataView) => number[]} */
function timesOf(track, index) {
  const scale = timescaleOf(boxAt(track, 'mdia/mdhd'));
  const offsets = expandRuns(findBox(track, 'mdia/minf/stbl/ctts'));
  let decoded = 0;
  const shown = expandRuns(boxAt(track, 'mdia/minf/stbl/stts'))
    .map((length, i) => (decoded += length) - length + (offsets[i] || 0)).sort((a, b) => a - b);
  return editsOf(track, index).slice(0, 100).flatMap(({at, start, seconds}) =>
    shown.map(tick => (tick - start) / scale).filter(time => time >= 0 && time < seconds).map(time => at + time));
}

/**
 * Times are in the container's seconds; null for another kind of file, or one with no full index.
 * @type {(file: Blob) => Promise<{times: number[], soundStart: number} | null>}
 */
export async function readTiming(file) {
  try {
    const index = await readIndex(file);
    if (!index || findBox(index, 'mvex')) return null;
    /** @type {(kind: string) => DataView | undefined} */
    const trackOf = kind => children(index, 'trak').find(track => typeAt(boxAt(track, 'mdia/hdlr'), 8) === kind);
    const [picture, sound] = [trackOf('vide'), trackOf('soun')];
    const times = picture ? timesOf(picture, index) : [];
    return times.length ? {times, soundStart: sound ? editsOf(sound, index)[0].at : 0} : null;
  } catch (error) {
    // A box that is missing or cut short.
    if (error instanceof RangeError) return null;
    throw error;
  }
}
