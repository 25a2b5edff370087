// Small tools for pictures that are made cell by cell.

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext('2d');
  if (!context) throw new Error('the browser gave no canvas');
  return context;
}

/**
 * @param {number} width
 * @param {number} height
 * @param {(cell: number) => number[]} colourOf Red, green, blue and alpha, to 255.
 */
export function paint(width, height, colourOf) {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const image = new ImageData(width, height);
  for (let cell = 0; cell < width * height; cell++) {
    const colour = colourOf(cell);
    for (let channel = 0; channel < 4; channel++) image.data[4 * cell + channel] = colour[channel];
  }
  contextOf(canvas).putImageData(image, 0, 0);
  return canvas;
}

/**
 * Convolves a grid with one kernel along its rows, and again along its columns. The grid needs an
 * empty margin of half the kernel.
 * @param {Float32Array} values
 * @param {number} width
 * @param {number[]} kernel Of odd length.
 */
export function spread(values, width, kernel) {
  const reach = (kernel.length - 1) / 2;
  return [1, width].reduce((source, stride) => {
    const result = new Float32Array(source.length);
    for (let cell = 0; cell < source.length; cell++) {
      if (source[cell] === 0) continue;
      for (let i = -reach; i <= reach; i++) {
        result[cell + i * stride] += source[cell] * kernel[i + reach];
      }
    }
    return result;
  }, values);
}
