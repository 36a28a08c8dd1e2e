// Numbers and times in words, and the ticks of an axis.
import assert from 'node:assert/strict';
import test from 'node:test';
import './in_berlin.mjs';
import {asName, bytes, clockTime, count, duration, number, reading, rfc3339, sentence, stopwatch}
  from '../../../web/lib/format.js';
import {lastAtMost, numberTicks, timeTicks, valueRange} from '../../../web/plot/axes.js';

const us = text => Date.parse(text) * 1000;
const plain = text => text.replace(/\u00a0/g, ' ');

test('a number has a true minus sign, and zero has none', () => {
  assert.deepEqual([number(-1234.56, 1), number(-0.04, 1), plain(number(66.4, 0, 'g'))], ['−1,234.6', '0.0', '66 g']);
  assert.deepEqual([reading(0.000123456), reading(-123456.789)], ['0.00012346', '−123456.79']);
  assert.deepEqual([count(1, 'file'), count(1000, 'file')], ['1 file', '1,000 files']);
});

test('a missing value is never shown as zero', () => {
  for (const missing of [null, undefined, NaN, Infinity, '5']) {
    assert.deepEqual([number(missing), reading(missing), duration(missing)], ['–', '–', '–']);
  }
});

test('a time is cut, never rounded up into the next second', () => {
  const time = us('2026-07-01T21:59:59Z') + 999999;
  assert.deepEqual([0, 3, 6].map(decimals => clockTime(time, decimals)),
    ['23:59:59', '23:59:59.999', '23:59:59.999999']);
  assert.equal(rfc3339(time), '2026-07-01T21:59:59.999999Z');
  assert.equal(rfc3339(-1), '1969-12-31T23:59:59.999999Z');
});

test('lengths and sizes take the unit that fits', () => {
  assert.deepEqual([999, 1500, 119e6, 120e6, 5400e6, 47 * 3600e6, 48 * 3600e6].map(duration).map(plain),
    ['999 µs', '1.5 ms', '119 s', '2.0 min', '1.5 h', '47 h', '2.0 d']);
  assert.deepEqual([-5e6, 59.9e6, 3661e6].map(stopwatch), ['00:00', '00:59', '1:01:01']);
  assert.deepEqual([0, 1500, 2e9].map(bytes).map(plain), ['0 B', '1.5 kB', '2.0 GB']);
});

test('text becomes a sentence or a name', () => {
  assert.deepEqual(['no port', 'is it on?', null].map(sentence), ['No port.', 'Is it on?', '']);
  assert.deepEqual([' Übung #1 ', '練習', 'x'.repeat(99)].map(asName), ['Ubung-1', '', 'x'.repeat(63)]);
});

test('ticks fall on round values', () => {
  assert.deepEqual(numberTicks({from: -0.25, to: 0.45}, 4).map(([, text]) => text), ['−0.2', '0', '0.2', '0.4']);
});

test('ticks for days stay on local midnight when summer time begins', () => {
  const ticks = timeTicks({from: us('2026-03-27T12:00:00Z'), to: us('2026-03-31T12:00:00Z')}, 4);
  assert.deepEqual(ticks.map(([at, text]) => `${text} ${clockTime(at)}`),
    [28, 29, 30, 31].map(day => `${day} Mar 00:00:00`));
});

test('a range skips missing values and is never empty', () => {
  assert.deepEqual(valueRange([[0, 0], [1, null], [2, 10]], [0], false), {from: -1, to: 11});
  assert.deepEqual(valueRange([[0, 0]], [0], false), {from: -1, to: 1});
  assert.deepEqual(valueRange([[0, null]], [0], false), {from: 0, to: 1});
});

test('the search finds the last value that is not greater', () => {
  const values = [1, 3, 3, 7];
  assert.deepEqual([0, 1, 3, 6, 9].map(value => lastAtMost(4, i => values[i], value)), [-1, 0, 2, 2, 3]);
});
