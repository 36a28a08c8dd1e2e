// A video's frames on the player's clock and on the gateway's.
import assert from 'node:assert/strict';
import test from 'node:test';
import {framesOf} from '../../../web/video/frames.js';

const START = 1790000000123456;
const video = changes => ({fps: 25, frames: 100, duration_s: 4, first_s: 0, from_us: START, skew_ppm: 0, ...changes});

test('every frame of an hour comes back from both clocks', () => {
  for (const fps of [24000 / 1001, 30000 / 1001, 240]) {
    const frames = framesOf(video({fps, frames: Math.floor(3600 * fps), first_s: 1.4, skew_ppm: -83}));
    for (let frame = 0; frame <= frames.last; frame += 7) {
      assert.equal(frames.atUs(frames.usOf(frame)), frame);
      assert.equal(frames.atPlayerTime(frames.playerTimeOf(frame)), frame);
    }
  }
});

test('the camera’s drift stretches its seconds', () => {
  assert.equal(framesOf(video({frames: 1e5, skew_ppm: 50})).usOf(25000), START + 1000e6 + 50e3);
});

test('a moment belongs to the frame that began before it, within the clip', () => {
  const frames = framesOf(video());
  assert.deepEqual([-1e6, 39990, 40000, 9e6].map(offset => frames.atUs(START + offset)), [0, 0, 1, 99]);
});

test('a varying rate follows the listed times, and the last frame lasts to the end', () => {
  const frames = framesOf(video({frames: 3, duration_s: 2, first_s: 10}), [0, 0.25, 1]);
  assert.deepEqual([0, 1, 2].map(frames.playerTimeOf), [10.125, 10.625, 11.5]);
  assert.equal(frames.atUs(START + 0.9e6), 1);
});
