// The head's axes, from gravity in two poses.
import assert from 'node:assert/strict';
import test from 'node:test';
import {findHeadAxes} from '../../../web/devices/head_axes.js';

/** What a sensor reads with the head bowed by that angle, given its forward and down directions. */
const pose = (forward, down, degrees, g = 1) => Array.from({length: 50}, (_, n) => forward.map((_, i) =>
  -g * (Math.sin(degrees * Math.PI / 180) * forward[i] + Math.cos(degrees * Math.PI / 180) * down[i]) +
  (n % 2 ? 0.2 : -0.2)));
const found = (forward, down, level = 0, bowed = 45) =>
  findHeadAxes(pose(forward, down, level), pose(forward, down, bowed));

test('a square mounting is named by its axes, also if the head was not quite level', () => {
  assert.deepEqual(found([1, 0, 0], [0, 0, 1]), {axes: 'x,y,z'});
  assert.deepEqual(found([0, 1, 0], [-1, 0, 0], 7, 100), {axes: 'y,-z,-x'});
});

test('a mounting that is askew is not rounded to the nearest axes', () => {
  assert.deepEqual(found([0.866, 0, 0.5], [-0.5, 0, 0.866]), {axes: '0.87x+0.5z,y,-0.5x+0.87z'});
});

test('poses that cannot tell are refused', () => {
  const [forward, down] = [[1, 0, 0], [0, 0, 1]];
  const [level, bowed] = [pose(forward, down, 0), pose(forward, down, 45)];
  assert.match(found(forward, down, 0, 10).fault, /too alike/);
  assert.match(findHeadAxes(level, [...level, ...bowed]).fault, /moved/);
  assert.match(findHeadAxes([], bowed).fault, /Too few/);
  assert.match(findHeadAxes(pose(forward, down, 0, 9.81), bowed).fault, /9\.8 g at rest/);
});
