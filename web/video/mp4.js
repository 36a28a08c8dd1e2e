// The times of an MP4 or MOV clip's frames, from its index and the heads of its fragments: the pictures are never read.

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

/**
 * The file's boxes of these types, in order. A recorder that was cut off may leave half a fragment at the end.
 * @type {(file: Blob, types: string[]) => AsyncGenerator<DataView & {type: string}>}
 */
async function* readBoxes(file, types) {
  /** @type {(from: number, length: number) => Promise<DataView>} */
  const part = async (from, length) => new DataView(await file.slice(from, from + length).arrayBuffer());
  for (let at = 0; at + 16 <= file.size;) {
    const {type, header, length} = headerAt(await part(at, 16), 0, Number.MAX_SAFE_INTEGER);
    if (types.includes(type)) {
      if (length > MOST_INDEX_BYTES) throw new RangeError('too large an index');
      if (at + length > file.size) return;
      yield Object.assign(await part(at + header, length - header), {type});
    }
    at += length;
  }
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

/** @typedef {{box: DataView, id: number, length: number, decoded: number, shown: number[]}} Track */

/**
 * `shown` has each sample's tick, `decoded` the tick of the next to be decoded, and `length` a fragment's default.
 * @type {(index: DataView, kind: string) => Track | undefined}
 */
function trackOf(index, kind) {
  const box = children(index, 'trak').find(track => typeAt(boxAt(track, 'mdia/hdlr'), 8) === kind);
  if (!box) return undefined;
  const header = boxAt(box, 'tkhd');
  const id = header.getUint32(header.getUint8(0) ? 20 : 12);
  const defaults = children(index, 'mvex').flatMap(all => children(all, 'trex')).find(one => one.getUint32(4) === id);
  const offsets = expandRuns(findBox(box, 'mdia/minf/stbl/ctts'));
  let decoded = 0;
  const shown = kind === 'soun' ? (boxAt(box, 'mdia/minf/stbl/stts').getUint32(4) ? [0] : [])
    : expandRuns(boxAt(box, 'mdia/minf/stbl/stts'))
      .map((length, i) => (decoded += length) - length + (offsets[i] || 0));
  return {box, id, length: defaults ? defaults.getUint32(12) : 0, decoded, shown};
}

/**
 * The bytes of a box's optional fields. Its flags tell which are there, and `sizes` has each flag's size.
 * @type {(box: DataView, sizes: Record<number, number>) => number}
 */
const bytesOf = (box, sizes) =>
  Object.entries(sizes).reduce((sum, [flag, size]) => sum + (box.getUint32(0) & Number(flag) ? size : 0), 0);

/** @type {(track: Track, fragment: DataView) => void} */
function addFragment(track, fragment) {
  for (const part of children(fragment, 'traf')) {
    const [header, start] = [boxAt(part, 'tfhd'), findBox(part, 'tfdt')];
    if (header.getUint32(4) !== track.id) continue;
    const usual = header.getUint32(0) & 8 ? header.getUint32(8 + bytesOf(header, {1: 8, 2: 4})) : track.length;
    if (start) track.decoded = start.getUint8(0) ? wideAt(start, 4) : start.getUint32(4);
    for (const run of children(part, 'trun')) {
      const [flags, count] = [run.getUint32(0), run.getUint32(4)];
      const size = bytesOf(run, {0x100: 4, 0x200: 4, 0x400: 4, 0x800: 4});
      if (track.shown.length + count > MOST_FRAMES) throw new RangeError('too many frames');
      for (let i = 0, at = 8 + bytesOf(run, {1: 4, 4: 4}); i < count; i++, at += size) {
        track.shown.push(track.decoded + (flags & 0x800 ? run.getInt32(at + size - 4) : 0));
        track.decoded += flags & 0x100 ? run.getUint32(at) : usual;
      }
    }
  }
}

/** @type {(track: Track, index: DataView) => number[]} */
function timesOf({box, shown}, index) {
  const scale = timescaleOf(boxAt(box, 'mdia/mdhd'));
  const edits = editsOf(box, index).slice(0, 100);
  // The index of a fragmented file is written before its length is known.
  if (findBox(index, 'mvex') && edits.length) edits[edits.length - 1].seconds = Infinity;
  shown.sort((a, b) => a - b);
  return edits.flatMap(({at, start, seconds}) =>
    shown.map(tick => (tick - start) / scale).filter(time => time >= 0 && time < seconds).map(time => at + time));
}

/** @type {(track: Track | undefined, index: DataView) => number} */
function soundStartOf(track, index) {
  const [edit] = track ? editsOf(track.box, index) : [];
  if (!track || !edit || !track.shown.length) return 0;
  return edit.at + Math.max(0, track.shown[0] - edit.start) / timescaleOf(boxAt(track.box, 'mdia/mdhd'));
}

/**
 * Android writes a float under moov/meta. ffmpeg copies it as text, under moov/udta/meta, after a version.
 * @type {(index: DataView) => number | undefined}
 */
function captureFpsOf(index) {
  /** @type {(view: DataView, from: number) => DataView} */
  const after = (view, from) => new DataView(view.buffer, view.byteOffset + from, view.byteLength - from);
  try {
    const whole = findBox(index, 'meta') || boxAt(index, 'udta/meta');
    const meta = whole.getUint32(0) ? whole : after(whole, 4);
    const place = 1 + children(after(boxAt(meta, 'keys'), 8), 'mdta')
      .findIndex(key => new TextDecoder().decode(key) === 'com.android.capture.fps');
    const [item] = children(boxAt(meta, 'ilst'), String.fromCharCode(0, 0, place >> 8, place & 255));
    if (!place || !item) return undefined;
    const data = boxAt(item, 'data');
    const fps = data.getUint32(0) === 23 ? data.getFloat32(8) : Number(new TextDecoder().decode(after(data, 8)));
    return fps >= 1e-4 && fps <= 1e5 ? fps : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/**
 * Times are in the container's seconds; null for another kind of file, or one with no full index.
 * @type {(file: Blob) => Promise<Timing | null>}
 */
export async function readMp4Timing(file) {
  try {
    const boxes = readBoxes(file, ['moov', 'moof']);
    const {value: index} = await boxes.next();
    if (!index || index.type !== 'moov') return null;
    const [picture, sound] = [trackOf(index, 'vide'), trackOf(index, 'soun')];
    if (!picture) return null;
    for await (const fragment of findBox(index, 'mvex') ? boxes : []) {
      addFragment(picture, fragment);
      if (sound && !sound.shown.length) addFragment(sound, fragment);
    }
    const times = timesOf(picture, index);
    return times.length ? {times, soundStart: soundStartOf(sound, index), captureFps: captureFpsOf(index)} : null;
  } catch (error) {
    // A box that is missing or cut short.
    if (error instanceof RangeError) return null;
    throw error;
  }
}
