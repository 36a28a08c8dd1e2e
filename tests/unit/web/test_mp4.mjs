// Frame times from an MP4's index and fragments: real clips against ffprobe, then damaged copies.
import assert from 'node:assert/strict';
import {Blob, Buffer} from 'node:buffer';
import test from 'node:test';
import {readMp4Timing} from '../../../web/video/mp4.js';
import {LATE_SOUND, UNEVEN, assertTimes, clip} from './clips.mjs';

const REORDERED = '-c:v libx264 -bf 3';
const FRAGMENTS = '-g 10 -f mp4 -movflags frag_keyframe';
const TAG = 'com.android.capture.fps';

const timingOf = bytes => readMp4Timing(new Blob([bytes]));
const fragmented = clip(`${REORDERED} ${FRAGMENTS}+empty_moov`);

for (const [kind, options] of Object.entries({
  'reordered frames': `${REORDERED} -f mp4`,
  'a varying rate, in MOV': `${UNEVEN} -f mov`,
  'a late start and the index first': '-output_ts_offset 0.5 -movflags faststart -f mp4',
  'fragments': `${REORDERED} ${FRAGMENTS}+empty_moov`,
  'an index and then fragments, at a varying rate': `${UNEVEN} ${FRAGMENTS}`,
  'fragments of sound and picture, and an edit list': `${LATE_SOUND} ${REORDERED} ${FRAGMENTS}+delay_moov`,
})) {
  test(`a clip with ${kind} has ffprobe’s times`, async () => {
    const {bytes, times} = clip(options);
    assertTimes((await timingOf(bytes)).times, times);
  });
}

test('sound that starts late says when', async () => {
  assert.equal((await timingOf(clip(`${LATE_SOUND} -c:a pcm_s16le -f mov`).bytes)).soundStart, 0.25);
});

test('a recorder that was cut off leaves the frames of its whole fragments', async () => {
  const {bytes, times} = fragmented;
  assertTimes((await timingOf(bytes.subarray(0, bytes.lastIndexOf('moof') + 20))).times, times.slice(0, 20));
});

test('another kind of file has no times', async () => {
  for (const bytes of [clip('-f matroska').bytes, '', 'some text']) assert.equal(await timingOf(bytes), null);
});

const word = value => Buffer.from([value >> 24, value >> 16, value >> 8, value]);
function box(type, ...parts) {
  const body = Buffer.concat([type, ...parts].map(part => Buffer.from(part)));
  return Buffer.concat([word(4 + body.length), body]);
}

test('the capture rate is read as Android writes it', async () => {
  const {bytes} = clip('-f mp4');
  const at = bytes.lastIndexOf('moov');
  const taggedWith = async (key, fps) => {
    const float = Buffer.alloc(4);
    float.writeFloatBE(fps);
    const meta = box('meta', box('keys', word(0), word(2), box('mdta', 'com.android.version'), box('mdta', key)),
      box('ilst', box(word(1), box('data', word(1), word(0), '14')),
        box(word(2), box('data', word(23), word(0), float))));
    return (await timingOf(Buffer.concat([bytes.subarray(0, at - 4), box('moov', bytes.subarray(at + 4), meta)])))
      .captureFps;
  };
  assert.equal(await taggedWith(TAG, 240), 240);
  for (const fps of [0, -30, NaN, Infinity]) assert.equal(await taggedWith(TAG, fps), undefined);
  assert.equal(await taggedWith('com.android.other', 240), undefined);
  assert.equal((await timingOf(bytes)).captureFps, undefined);
});

test('the capture rate is read as ffmpeg copies it', async () => {
  const {bytes} = clip(`-movflags use_metadata_tags -metadata ${TAG}=120.000000 -f mp4`);
  assert.equal((await timingOf(bytes)).captureFps, 120);
});

async function damage(bytes, at) {
  for (const value of [0, 255]) {
    const timing = await timingOf(Buffer.from(bytes).fill(value, at, at + 1));
    assert.ok(timing === null || [...timing.times, timing.soundStart].every(Number.isFinite), `${value} at byte ${at}`);
  }
}

test('a damaged index gives finite times or none, and never throws', async () => {
  const {bytes} = clip(`${REORDERED} -f mp4`);
  for (let at = bytes.lastIndexOf('moov') - 4; at < bytes.length; at++) {
    assert.equal(await timingOf(bytes.subarray(0, at)), null);
    await damage(bytes, at);
  }
});

test('so does a damaged fragment', async () => {
  const {bytes} = fragmented;
  for (let at = bytes.indexOf('moof') - 4; at < bytes.indexOf('mdat'); at++) await damage(bytes, at);
});
