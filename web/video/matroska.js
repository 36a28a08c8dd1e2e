// The times of a Matroska or WebM clip's frames. It has no index of them, so this reads the head of each block.

const MOST_FRAMES = 5e6;
const WINDOW_BYTES = 1 << 18;
const ID = {
  header: 0x1A45DFA3, segment: 0x18538067, info: 0x1549A966, tickNs: 0x2AD7B1, tracks: 0x1654AE6B, track: 0xAE,
  trackNumber: 0xD7, trackType: 0x83, cluster: 0x1F43B675, clusterTime: 0xE7, group: 0xA0, block: 0xA1,
  simpleBlock: 0xA3,
};
// Stepping into these, and not over them, also copes with a recorder that left their sizes unknown.
const PARENTS = new Set([ID.segment, ID.info, ID.tracks, ID.track, ID.cluster, ID.group]);
const [PICTURE, SOUND] = [1, 2];
const [INVISIBLE, LACED] = [0x08, 0x06];

/** @type {(bytes: Uint8Array) => number} */
const unsigned = bytes => bytes.reduce((value, byte) => value * 256 + byte, 0);

/**
 * The leading zeros of a number tell its length. An id keeps the bit that ends them, and a size does not.
 * @type {(bytes: Uint8Array, at: number) => {id: number, value: number, end: number}}
 */
function numberAt(bytes, at) {
  const length = Math.clz32(bytes[at]) - 23;
  if (!bytes[at] || at + length > bytes.length) throw new RangeError('not an element');
  const rest = bytes.subarray(at + 1, at + length);
  const value = (bytes[at] & 0xFF >> length) * 256 ** rest.length + unsigned(rest);
  return {id: unsigned(bytes.subarray(at, at + length)), value, end: at + length};
}

/**
 * Gives the first bytes of each element, until the file ends or is cut off.
 * @type {(file: Blob, visit: (id: number, body: Uint8Array) => void, report: (share: number) => void) => Promise<void>}
 */
async function walk(file, visit, report) {
  for (let at = 0, from = 0, held = new Uint8Array(); at < file.size;) {
    if (Math.min(at + 32, file.size) > from + held.length) {
      from = at;
      held = new Uint8Array(await file.slice(at, at + WINDOW_BYTES).arrayBuffer());
      report(at / file.size);
    }
    const {id, end} = numberAt(held, at - from);
    const size = numberAt(held, end);
    if (at === 0 && id !== ID.header) return;
    at = from + size.end + (PARENTS.has(id) ? 0 : size.value);
    if (at <= file.size) visit(id, held.subarray(size.end, size.end + Math.min(size.value, 16)));
  }
}

/**
 * Times are in the container's seconds; null for another kind of file.
 * @type {(file: Blob, report: (share: number) => void) => Promise<Timing | null>}
 */
export async function readMatroskaTiming(file, report) {
  /** @type {{number?: number, type?: number, times: number[]}[]} */
  const tracks = [];
  let [tick, clusterTime, readable] = [1e-3, 0, true];
  /** @type {(body: Uint8Array) => void} */
  const takeBlock = body => {
    const {value, end} = numberAt(body, 0);
    const track = tracks.find(({number}) => number === value);
    if (!track || body[end + 2] & INVISIBLE || (track.type !== PICTURE && track.times.length)) return;
    if (track.type === PICTURE && (body[end + 2] & LACED || track.times.length === MOST_FRAMES)) readable = false;
    else track.times.push((clusterTime + (body[end] << 24 >> 16 | body[end + 1])) * tick);
  };
  await walk(file, (id, body) => {
    const track = tracks[tracks.length - 1];
    if (id === ID.tickNs) tick = unsigned(body) / 1e9;
    else if (id === ID.track) tracks.push({times: []});
    else if (id === ID.trackNumber && track) track.number = unsigned(body);
    else if (id === ID.trackType && track) track.type = unsigned(body);
    else if (id === ID.clusterTime) clusterTime = unsigned(body);
    else if (id === ID.block || id === ID.simpleBlock) takeBlock(body);
  }, report).catch(error => {
    if (!(error instanceof RangeError)) throw error;
    readable = false;
  });
  const [picture, sound] = [PICTURE, SOUND].map(kind => tracks.find(({type}) => type === kind));
  if (!readable || !picture || !picture.times.length) return null;
  return {times: picture.times.sort((a, b) => a - b), soundStart: sound && sound.times[0] || 0};
}
