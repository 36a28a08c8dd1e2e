// Small clips from ffmpeg, with what ffprobe says of them.
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {mkdtempSync, readFileSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';

export const UNEVEN = '-vf select=mod(n\\,3) -fps_mode vfr';
export const LATE_SOUND = '-itsoffset 0.25 -f lavfi -i sine=duration=0.5';

const run = (program, words) => execFileSync(program, ['-v', 'error', ...words.split(' ')], {encoding: 'utf8'});

export function clip(options) {
  const folder = mkdtempSync(`${tmpdir()}/framelock-`);
  try {
    run('ffmpeg', `-f lavfi -i testsrc=size=32x32:rate=30000/1001:duration=1 ${options} ${folder}/clip`);
    const listed = run('ffprobe', `-select_streams v -show_entries frame=pts_time -of json ${folder}/clip`);
    return {bytes: readFileSync(`${folder}/clip`), times: JSON.parse(listed).frames.map(each => Number(each.pts_time))};
  } finally {
    rmSync(folder, {recursive: true});
  }
}

export function assertTimes(found, times) {
  assert.ok(times.length >= 10);
  assert.equal(found.length, times.length);
  found.forEach((time, i) => assert.ok(Math.abs(time - times[i]) < 1e-4, `frame ${i}: ${time} for ${times[i]}`));
}
