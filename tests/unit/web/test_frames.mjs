// A video's frames on its own clock and on the gateway's.
import assert from 'node:assert/strict';
import test from 'node:test';
import {framesOf} from '../../../web/video/frames.js';

const START = 1790000000123456;
const video = changes =>
  ({frames: 100, duration_s: 4, from_us: START, skew_ppm: 0, chapters: [{first_frame: 0}], ...changes});

test('every frame of an hour comes back from the gateway’s clock', () => {
  for (const fps of [24000 / 1001, 30000 / 1001, 240]) {
    const count = Math.floor(3600 * fps);
    const frames = framesOf(video({frames: count, duration_s: count / fps, skew_ppm: -83}));
    for (let frame = 0; frame <= frames.last; frame += 7) {
      assert.equal(frames.atUs(frames.usOf(frame)), frame);
      assert.ok(Math.abs(frames.startOf(frame) - frame / fps) < 1e-9);
    }
  }
});

test('every frame of slow motion comes back too', () => {
  const frames = framesOf(video({frames: 3000, duration_s: 100.1, skew_ppm: -875000}));
  for (let frame = 0; frame <= frames.last; frame++) assert.equal(frames.atUs(frames.usOf(frame)), frame);
});

test('the camera’s drift stretches its seconds', () => {
  assert.equal(framesOf(video({frames: 1e5, duration_s: 4000, skew_ppm: 50})).usOf(25000), START + 1000e6 + 50e3);
});

test('a moment belongs to the frame that began before it, within the clip', () => {
  const frames = framesOf(video());
  assert.deepEqual([-1e6, 39990, 40000, 9e6].map(offset => frames.atUs(START + offset)), [0, 0, 1, 99]);
});

test('a varying rate follows the listed times, and the last frame lasts to the end', () => {
  const frames = framesOf(video({frames: 3, duration_s: 2}), [0, 0.25, 1]);
  assert.deepEqual([0, 1, 2, 3].map(frames.startOf), [0, 0.25, 1, 2]);
  assert.equal(frames.atUs(START + 0.9e6), 1);
});

test('a steered clock bends the line, and every frame still comes back', () => {
  const frames = framesOf(video({frames: 30000, duration_s: 1000, bends_us: [0, 100000, 150000, -20000, 0]}));
  assert.deepEqual([0, 3750, 15000, 22500].map(frame => frames.usOf(frame) - START),
    [0, 125e6 + 50000, 500e6 + 150000, 750e6 - 20000]);
  for (let frame = 1; frame <= frames.last; frame++) {
    assert.equal(frames.atUs(frames.usOf(frame)), frame);
    assert.equal(frames.atUs(frames.usOf(frame) - 3), frame - 1);
  }
});

test('the frames follow a nudge', () => {
  const nudged = video();
  const frames = framesOf(nudged);
  nudged.from_us += 40000;
  assert.deepEqual([frames.usOf(0), frames.atUs(START + 80000)], [START + 40000, 1]);
});

test('frames are numbered straight through the chapters', () => {
  const frames = framesOf(video({chapters: [{first_frame: 0}, {first_frame: 60}]}));
  assert.deepEqual([0, 59, 60, 99].map(frames.chapterOf), [0, 0, 1, 1]);
  assert.deepEqual([0, 1].map(frames.chapter), [{first: 0, end: 60}, {first: 60, end: 100}]);
});
