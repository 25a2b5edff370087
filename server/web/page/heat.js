// The belief as a heat map.

import { paint, spread } from './raster.js';

/** @typedef {import('./camera.js').Camera} Camera */
/** @typedef {import('./messages').HeatMap} HeatMap */

// Smooths away the grain of the particles.
const BLUR = [1, 8, 28, 56, 70, 56, 28, 8, 1];
const MARGIN = (BLUR.length - 1) / 2;
const STOPS = [
  [59, 31, 110, 0], [84, 38, 140, 150], [168, 50, 127, 205], [242, 112, 63, 235],
  [255, 233, 163, 255],
];

const PALETTE = Array.from({ length: 256 }, (_, level) => {
  const position = level / 256 * (STOPS.length - 1);
  const [low, high] = STOPS.slice(Math.floor(position));
  return low.map((value, channel) => value + (high[channel] - value) * (position % 1));
});

/**
 * The density that gets the hottest colour. An even belief stays cool, and a sharp one glows.
 * @param {Float32Array} density
 */
function hottestOf(density) {
  const total = density.reduce((sum, value) => sum + value, 0);
  const typical = density.reduce((sum, value) => sum + value * value, 0) / total;
  return density.reduce((most, value) => Math.max(most, value), 0) / 2 + 1.6 * typical;
}

/**
 * @param {HeatMap} heat
 * @returns {(context: CanvasRenderingContext2D, camera: Camera) => void} Draws it.
 */
export function prepareHeat({ layout, cells }) {
  if (!layout) return () => {};
  const [width, height] = [layout.width + 2 * MARGIN, layout.height + 2 * MARGIN];
  const levels = atob(cells);
  const probabilities = new Float32Array(width * height);
  for (let cell = 0; cell < levels.length; cell++) {
    const row = Math.floor(cell / layout.width) + MARGIN;
    probabilities[row * width + cell % layout.width + MARGIN] = levels.charCodeAt(cell) ** 2;
  }
  const density = spread(probabilities, width, BLUR);
  const hottest = hottestOf(density);
  const picture = paint(width, height,
    (cell) => PALETTE[Math.round(255 * Math.min(1, density[cell] / hottest) ** 0.7)]);
  return (context, camera) => {
    context.save();
    camera.enterGrid(context, layout);
    context.imageSmoothingQuality = 'high';
    context.drawImage(picture, -MARGIN, -MARGIN);
    context.restore();
  };
}
