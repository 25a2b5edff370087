// Draws the people whom a session tracks. Sizes are in CSS pixels unless they say otherwise.

import { percent } from './format.js';
import { pointAt } from './robot_marks.js';

/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Track} Track */
/** @typedef {import('./painter.js').Painter} Painter */

const GREY = '#b6c2d6';
const AMBER = '#ffb454';
const INK = '#090d14';
const BODY_RADIUS_M = 0.2;
const LEAST_RADIUS = 5;
const AHEAD_S = 1;
const LEAST_SPEED_MPS = 0.1;
const FADED_AFTER_S = 3;
const LEAST_RIVAL_PROBABILITY = 0.05;

/** @param {import('./camera.js').Camera} camera */
export const personRadius = (camera) => Math.max(LEAST_RADIUS, BODY_RADIUS_M * camera.pixelsPerM);

/**
 * A disc whose amber slice is the chance that this is the target, and an arrow to where they will
 * be in a second. Someone unseen fades.
 * @param {Painter} painter
 * @param {Track} track
 * @param {Point} at
 */
export function drawPerson(painter, track, at) {
  const { context, camera } = painter;
  const radius = personRadius(camera);
  context.globalAlpha = 1 - 0.6 * Math.min(1, track.unseen_s / FADED_AFTER_S);
  if (track.stddev_m * camera.pixelsPerM > radius) {
    painter.traceCircle(at, track.stddev_m * camera.pixelsPerM);
    painter.stroke(`${GREY}55`, 1, [2, 4]);
  }
  const speedMps = Math.hypot(track.velocity_x_mps, track.velocity_y_mps);
  if (speedMps > LEAST_SPEED_MPS) {
    const course = { ...at, yaw_rad: Math.atan2(track.velocity_y_mps, track.velocity_x_mps) };
    const tip = { ...course, ...pointAt(course, AHEAD_S * speedMps, 0) };
    const barbM = 5 / camera.pixelsPerM;
    painter.trace([at, tip, pointAt(tip, barbM, 2.6), tip, pointAt(tip, barbM, -2.6)]);
    painter.stroke(GREY, 1.5);
  }
  painter.traceCircle(at, radius);
  painter.stroke(INK, 3);
  painter.fill(GREY);
  const [x, y] = camera.toScreen(at);
  context.beginPath();
  context.moveTo(x, y);
  context.arc(x, y, radius, -Math.PI / 2, 2 * Math.PI * track.target_probability - Math.PI / 2);
  painter.fill(AMBER);
  context.globalAlpha = 1;
  painter.taken.push({ x, y, width: 2 * radius, height: 2 * radius });
}

/**
 * @param {Painter} painter
 * @param {Track} track
 * @param {Point} at
 */
export function labelPerson(painter, { track_id: id, target_probability: chance }, at) {
  const isRival = chance >= LEAST_RIVAL_PROBABILITY;
  painter.label(isRival ? `#${id} \u00b7 ${percent(chance)}` : `#${id}`, at,
    personRadius(painter.camera) + 10, isRival ? AMBER : GREY);
}

/**
 * @param {Painter} painter
 * @param {Point} at
 */
export function drawTrueBystander(painter, at) {
  const [x, y] = painter.camera.toScreen(at);
  painter.context.beginPath();
  for (const [across, down] of [[4, 0], [0, 4], [-4, 0], [0, -4]]) {
    painter.context.lineTo(x + across, y + down);
  }
  painter.context.closePath();
  painter.stroke('#ffffff99', 1);
}
