// Some cells of a grid: where they are, and their picture.

import { contextOf } from './raster.js';

/** @typedef {import('./camera.js').Camera} Camera */

export class CellSet {
  /**
   * @param {import('./messages').GridLayout} layout
   * @param {Uint8Array} cells 1 for each that is in the set.
   */
  constructor(layout, cells) {
    this.layout = layout;
    this.cells = cells;
    this.cos = Math.cos(layout.origin.yaw_rad) / layout.resolution_m;
    this.sin = Math.sin(layout.origin.yaw_rad) / layout.resolution_m;
    /** @type {Map<number[], HTMLCanvasElement>} By colour. */
    this.pictures = new Map();
  }

  /**
   * @param {import('./messages').CellSet | undefined} message
   * @returns {CellSet | null} Null if it has no cells.
   */
  static from(message) {
    if (!message || !message.layout || message.runs.length < 2) return null;
    const cells = new Uint8Array(message.layout.width * message.layout.height);
    let cell = 0;
    message.runs.forEach((length, run) => {
      if (run % 2) cells.fill(1, cell, cell + length);
      cell += length;
    });
    return new CellSet(message.layout, cells);
  }

  /**
   * @param {number} xM
   * @param {number} yM
   */
  has(xM, yM) {
    const { width, height, origin } = this.layout;
    const column = (xM - origin.x_m) * this.cos + (yM - origin.y_m) * this.sin;
    const row = (yM - origin.y_m) * this.cos - (xM - origin.x_m) * this.sin;
    return column >= 0 && column < width && row >= 0 && row < height &&
      this.cells[Math.floor(row) * width + Math.floor(column)] === 1;
  }

  /**
   * The cells outside the set that lie within a square's reach of it.
   * @param {number} reach In cells.
   */
  border(reach) {
    const { layout } = this;
    const [width, height] = [layout.width + 2 * reach, layout.height + 2 * reach];
    const [wide, near] = [new Uint8Array(width * height), new Uint8Array(width * height)];
    const placeOf = (/** @type {number} */ row) => (row + reach) * width + reach;
    for (let row = 0; row < layout.height; row++) {
      wide.set(this.cells.subarray(row * layout.width, (row + 1) * layout.width), placeOf(row));
    }
    for (let cell = placeOf(0); cell < placeOf(layout.height); cell++) {
      if (!wide[cell] || (wide[cell - 1] & wide[cell + 1] & wide[cell - width] &
        wide[cell + width])) continue;
      for (let row = -reach; row <= reach; row++) {
        near.fill(1, cell + row * width - reach, cell + row * width + reach + 1);
      }
    }
    for (let cell = 0; cell < near.length; cell++) near[cell] &= ~wide[cell];
    const { origin, resolution_m: cellM } = layout;
    const backM = reach * cellM * cellM;
    return new CellSet({ width, height, resolution_m: cellM, origin: { ...origin,
      x_m: origin.x_m - backM * (this.cos - this.sin),
      y_m: origin.y_m - backM * (this.sin + this.cos) } }, near);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number[]} colour Red, green, blue and alpha, to 255. The picture is kept for it.
   */
  draw(context, camera, colour) {
    const { width, height, resolution_m: cellM } = this.layout;
    let picture = this.pictures.get(colour);
    if (!picture) {
      const image = new ImageData(width, height);
      const [pixel] = new Uint32Array(Uint8Array.from(colour).buffer);
      const pixels = new Uint32Array(image.data.buffer);
      for (let cell = 0; cell < pixels.length; cell++) if (this.cells[cell]) pixels[cell] = pixel;
      picture = Object.assign(document.createElement('canvas'), { width, height });
      contextOf(picture).putImageData(image, 0, 0);
      this.pictures.set(colour, picture);
    }
    context.save();
    context.imageSmoothingEnabled = camera.pixelsPerM * cellM * context.getTransform().a < 3;
    context.imageSmoothingQuality = 'high';
    camera.enterGrid(context, this.layout);
    context.drawImage(picture, 0, 0);
    context.restore();
  }
}
