// Frame times from the blocks of Matroska and WebM: real clips against ffprobe, then damaged copies.
import assert from 'node:assert/strict';
import {Blob, Buffer} from 'node:buffer';
import test from 'node:test';
import {readMatroskaTiming} from '../../../web/video/matroska.js';
import {LATE_SOUND, UNEVEN, assertTimes, clip} from './clips.mjs';

const timingOf = bytes => readMatroskaTiming(new Blob([bytes]), () => {});

for (const [kind, options] of Object.entries({
  'reordered frames in several clusters': '-c:v libx264 -bf 3 -g 10 -cluster_time_limit 100 -f matroska',
  'a varying rate, in WebM': `${UNEVEN} -c:v libvpx -deadline realtime -f webm`,
  'a late start, and no length as from a live recorder': '-output_ts_offset 100 -live 1 -f matroska',
  'more bytes than are read at once': '-s 128x128 -c:v rawvideo -pix_fmt yuv420p -f matroska',
})) {
  test(`a clip with ${kind} has ffprobe’s times`, async () => {
    const {bytes, times} = clip(options);
    assertTimes((await timingOf(bytes)).times, times);
  });
}

test('sound is not taken for frames, and says when it starts', async () => {
  const {bytes, times} = clip(`${LATE_SOUND} -c:a pcm_s16le -f matroska`);
  const timing = await timingOf(bytes);
  assertTimes(timing.times, times);
  assert.equal(timing.soundStart, 0.25);
});

test('another kind of file has no times', async () => {
  for (const bytes of [clip('-f mp4').bytes, '', 'some text']) assert.equal(await timingOf(bytes), null);
});

test('a cut clip has its first frames or none, and a damaged one never throws', async () => {
  const {bytes, times} = clip('-c:v libx264 -bf 0 -f matroska');
  for (let at = 0; at < bytes.length; at += at < 800 ? 1 : 7) {
    const cut = await timingOf(bytes.subarray(0, at));
    assert.ok(cut === null || cut.times.every((time, i) => Math.abs(time - times[i]) < 1e-4), `cut at byte ${at}`);
    for (const value of [0, 255]) {
      const timing = await timingOf(Buffer.from(bytes).fill(value, at, at + 1));
      assert.ok(timing === null || timing.times.every(Number.isFinite), `${value} at byte ${at}`);
    }
  }
});
