// Numbers and names as a person reads them.

// Cool colours, since the belief is drawn in warm ones.
const ROBOT_COLOURS = [
  '#4cc9f0', '#5ee6a0', '#8fa6ff', '#c8ee6a', '#3fe0d8', '#d9c8ff', '#b9e4ff', '#8fc98a',
];

/** @param {number} idleS */
export const isIdle = (idleS) => idleS > 5;

/** @param {number} index */
export const robotColour = (index) => ROBOT_COLOURS[index % ROBOT_COLOURS.length];

/** @param {number} value */
const fewDigits = (value) => value.toFixed(value < 0.995 ? 2 : value < 99.5 ? 1 : 0);

/**
 * @param {number} value
 * @param {number} decimals
 */
export const signed = (value, decimals) =>
  Number(value.toFixed(decimals)).toFixed(decimals).replace('-', '\u2212');

/** @param {import('./messages').StepResponse['command']} command */
export function velocity({ linear_mps: ahead, lateral_mps: left, angular_radps: turn }) {
  const sideways = left ? [`${Math.abs(left).toFixed(2)} ${left > 0 ? 'left' : 'right'}`] : [];
  return [`${signed(ahead, 2)} m/s`, ...sideways, `${signed(turn, 2)} rad/s`].join(' \u00b7 ');
}

/** @param {number} probability It reads as certain only if it is. */
export function percent(probability) {
  const whole = Math.round(100 * probability);
  return whole === 100 && probability < 1 ? '>99%' : `${whole}%`;
}

/** @param {number} timeS As minutes, seconds and tenths. */
export function clock(timeS) {
  const tenths = Math.round(10 * timeS);
  return `${Math.floor(tenths / 600)}:${(tenths % 600 / 10).toFixed(1).padStart(4, '0')}`;
}

/** @param {number} lengthM */
export const metres = (lengthM) => `${fewDigits(lengthM)} m`;

/** @param {number} timeS */
export const milliseconds = (timeS) => `${fewDigits(timeS * 1000)} ms`;

/** @param {import('./messages').Point} point */
export const place = (point) => `(${signed(point.x_m, 1)}, ${signed(point.y_m, 1)})`;

/** @param {number} timeS */
export function duration(timeS) {
  if (timeS < 150) return `${Math.round(timeS)} s`;
  return timeS < 7200 ? `${Math.round(timeS / 60)} min` : `${Math.round(timeS / 3600)} h`;
}

/**
 * "MODE_LOST" without "MODE_" is "lost".
 * @param {string} name
 * @param {string} prefix
 */
export const words = (name, prefix) => name.slice(prefix.length).toLowerCase().replace(/_/g, ' ');

/**
 * @param {HTMLElement} element
 * @param {{mode: string, paused: boolean}} session
 */
export function showMode(element, session) {
  const word = session.paused ? 'paused' : words(session.mode, 'MODE_');
  if (element.dataset.tone === word) return;
  element.dataset.tone = word;
  element.textContent = word[0].toUpperCase() + word.slice(1);
}
