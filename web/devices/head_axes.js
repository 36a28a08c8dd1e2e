// Finds `head_axes` from gravity, as a sensor feels it while the wearer looks ahead and then down.

/** @typedef {number[]} Vector */

const DEGREE = Math.PI / 180;
const LEAST_ROWS = 5;
const MOST_SHAKING_G = 0.15;
const MOST_GRAVITY_ERROR_G = 0.35;
const LEAST_NOD = 20 * DEGREE;
// Nobody holds their head more exactly level than this, so a sensor that seems this close to square is taken to be.
const SQUARE = 10 * DEGREE;

/** @type {(a: Vector, b: Vector) => Vector} */
const cross = (a, b) => [0, 1, 2].map(i => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
/** @type {(vector: Vector) => Vector} */
const unit = vector => vector.map(value => value / Math.hypot(...vector));
/** @type {(rows: Vector[]) => Vector} */
const mean = rows => [0, 1, 2].map(i => rows.reduce((sum, row) => sum + row[i], 0) / rows.length);

/**
 * Compares the means of the pose's fifths, since a sensor of a wide range is noisy from row to row.
 * @type {(rows: Vector[]) => string | undefined}
 */
function faultOf(rows) {
  if (rows.length < LEAST_ROWS) return 'Too few samples came with all three axes. Check that the device is sending.';
  const whole = mean(rows);
  const parts = [0, 1, 2, 3, 4].map(n => mean(rows.slice(n * rows.length / 5, (n + 1) * rows.length / 5)));
  if (parts.some(part => Math.hypot(...part.map((value, i) => value - whole[i])) > MOST_SHAKING_G)) {
    return 'The head moved. Hold each pose still.';
  }
  const gravity = Math.hypot(...whole);
  return Math.abs(gravity - 1) <= MOST_GRAVITY_ERROR_G ? undefined
    : `The sensor reads ${gravity.toFixed(1)} g at rest, where gravity is 1 g. Check its unit and its offset.`;
}

/** @type {(direction: Vector) => string} */
const written = direction => direction.map((value, i) => {
  const size = Number(Math.abs(value).toFixed(2));
  return size ? `${value < 0 ? '-' : '+'}${size === 1 ? '' : size}${'xyz'[i]}` : '';
}).join('').replace(/^\+/, '');

/**
 * Each pose is rows of x, y and z in g. At rest an accelerometer reads 1 g upward, and as the face turns down that
 * reading swings toward the back of the head.
 * @type {(ahead: Vector[], bowed: Vector[]) => {axes: string, fault?: undefined} | {fault: string}}
 */
export function findHeadAxes(ahead, bowed) {
  const fault = faultOf(ahead) || faultOf(bowed);
  if (fault) return {fault};
  const down = unit(mean(ahead)).map(value => -value);
  const sideways = cross(unit(mean(bowed)), down);
  if (Math.hypot(...sideways) < Math.sin(LEAST_NOD)) {
    return {fault: 'The two poses were too alike. Bow the head further, with the chin toward the chest.'};
  }
  const right = unit(sideways);
  const directions = [cross(right, down), right, down];
  const square = directions.every(direction => direction.some(value => Math.abs(value) > Math.cos(SQUARE)));
  return {axes: directions.map(direction => written(square ? direction.map(Math.round) : direction)).join(',')};
}
