// Frame times from an MP4 index: real clips against ffprobe, then damaged copies.
import assert from 'node:assert/strict';
import {Blob} from 'node:buffer';
import {execFileSync} from 'node:child_process';
import {mkdtempSync, readFileSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import test from 'node:test';
import {readTiming} from '../../../web/video/mp4.js';

const run = (program, words) => execFileSync(program, ['-v', 'error', ...words.split(' ')], {encoding: 'utf8'});

function clip(options) {
  const folder = mkdtempSync(`${tmpdir()}/framelock-`);
  try {
    run('ffmpeg', `-f lavfi -i testsrc=size=32x32:rate=30000/1001:duration=1 ${options} ${folder}/clip`);
    const listed = run('ffprobe', `-select_streams v -show_entries frame=pts_time -of json ${folder}/clip`);
    return {bytes: readFileSync(`${folder}/clip`), times: JSON.parse(listed).frames.map(each => Number(each.pts_time))};
  } finally {
    rmSync(folder, {recursive: true});
  }
}

const timingOf = bytes => readTiming(new Blob([bytes]));

for (const [kind, options] of Object.entries({
  'reordered frames': '-c:v libx264 -bf 3 -f mp4',
  'a varying rate, in MOV': '-vf select=mod(n\\,3) -fps_mode vfr -f mov',
  'a late start and the index first': '-output_ts_offset 0.5 -movflags faststart -f mp4',
})) {
  test(`a clip with ${kind} has ffprobe’s times`, async () => {
    const {bytes, times} = clip(options);
    const found = (await timingOf(bytes)).times;
    assert.ok(times.length >= 20);
    assert.equal(found.length, times.length);
    found.forEach((time, i) => assert.ok(Math.abs(time - times[i]) < 1e-4, `frame ${i}: ${time} for ${times[i]}`));
  });
}

test('a file with no full index has no times', async () => {
  const files = [clip('-movflags frag_keyframe+empty_moov -f mp4').bytes, clip('-f matroska').bytes, '', 'some text'];
  for (const bytes of files) assert.equal(await timingOf(bytes), null);
});

test('a damaged index gives finite times or none, and never throws', async () => {
  const {bytes} = clip('-c:v libx264 -bf 3 -f mp4');
  for (let at = bytes.lastIndexOf('moov') - 4; at < bytes.length; at++) {
    assert.equal(await timingOf(bytes.subarray(0, at)), null);
    for (const value of [0, 255]) {
      const timing = await timingOf(Buffer.from(bytes).fill(value, at, at + 1));
      assert.ok(timing === null || timing.times.every(Number.isFinite), `${value} at byte ${at}`);
    }
  }
});
