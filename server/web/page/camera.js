// Which part of the map is on screen. It works in doubles, and hands the canvas only pixels, whose
// floats would not hold a map far from its frame's origin.

/** @typedef {import('./messages').GridLayout} GridLayout */
/** @typedef {import('./messages').Point} Point */
/** @typedef {[number, number]} Pixel */

const MOST_PIXELS_PER_CELL = 60;
const LEAST_SHARE_OF_FIT = 0.4;
const USUAL_CELL_M = 0.05;
const ROUND_A_ROBOT_M = 4;

/**
 * A position given in a grid's cells, in the map frame.
 * @param {GridLayout} layout
 * @param {number} column
 * @param {number} row
 * @returns {Point}
 */
function cellToMap({ origin, resolution_m: cellM }, column, row) {
  const [cos, sin] = [Math.cos(origin.yaw_rad), Math.sin(origin.yaw_rad)];
  return {
    x_m: origin.x_m + cellM * (column * cos - row * sin),
    y_m: origin.y_m + cellM * (column * sin + row * cos),
  };
}

export class Camera {
  constructor() {
    this.cellM = USUAL_CELL_M;
    this.least = { x_m: -ROUND_A_ROBOT_M, y_m: -ROUND_A_ROBOT_M };
    this.most = { x_m: ROUND_A_ROBOT_M, y_m: ROUND_A_ROBOT_M };
    this.centre = this.least;
    this.pixelsPerM = 1;
    this.width = 1;
    this.height = 1;
    this.isFitted = true;
  }

  /**
   * Says what a fitted view must hold: some grids, and the ground round some robots.
   * @param {GridLayout[]} layouts
   * @param {Point[]} robots
   */
  cover(layouts, robots) {
    const corners = layouts.flatMap((layout) => [[0, 0], [1, 0], [0, 1], [1, 1]]
      .map(([across, up]) => cellToMap(layout, across * layout.width, up * layout.height)));
    if (layouts.length > 0) this.cellM = Math.min(...layouts.map((each) => each.resolution_m));
    // With a grid to go by, the view holds still while the robots move in it.
    for (const { x_m: x, y_m: y } of robots) {
      const reachM = layouts.length > 0 ? 0 : ROUND_A_ROBOT_M;
      corners.push({ x_m: x - reachM, y_m: y - reachM }, { x_m: x + reachM, y_m: y + reachM });
    }
    if (corners.length === 0) return;
    const [xs, ys] = [corners.map((each) => each.x_m), corners.map((each) => each.y_m)];
    this.least = { x_m: Math.min(...xs), y_m: Math.min(...ys) };
    this.most = { x_m: Math.max(...xs), y_m: Math.max(...ys) };
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    this.width = Math.max(1, width);
    this.height = Math.max(1, height);
    if (this.isFitted) this.fit();
  }

  fittingScale() {
    return Math.min(0.93 * this.width / (this.most.x_m - this.least.x_m),
      0.86 * this.height / (this.most.y_m - this.least.y_m));
  }

  fit() {
    const { least, most } = this;
    this.centre = { x_m: (least.x_m + most.x_m) / 2, y_m: (least.y_m + most.y_m) / 2 };
    this.pixelsPerM = this.fittingScale();
    this.isFitted = true;
  }

  /**
   * Zooms, and brings what was at one pixel to another. The map cannot be lost off screen.
   * @param {Pixel} from
   * @param {Pixel} to
   * @param {number} zoom
   */
  move(from, to, zoom) {
    const held = this.toMap(from);
    const fitting = this.fittingScale();
    this.pixelsPerM = Math.min(Math.max(this.pixelsPerM * zoom, LEAST_SHARE_OF_FIT * fitting),
      Math.max(MOST_PIXELS_PER_CELL / this.cellM, fitting));
    const there = this.toMap(to);
    const shifted = (/** @type {keyof Point} */ axis) => Math.min(
      Math.max(this.centre[axis] + held[axis] - there[axis], this.least[axis]), this.most[axis]);
    this.centre = { x_m: shifted('x_m'), y_m: shifted('y_m') };
    this.isFitted = false;
  }

  /**
   * @param {Point} point
   * @returns {Pixel}
   */
  toScreen(point) {
    return [this.width / 2 + (point.x_m - this.centre.x_m) * this.pixelsPerM,
      this.height / 2 - (point.y_m - this.centre.y_m) * this.pixelsPerM];
  }

  /**
   * @param {Pixel} pixel
   * @returns {Point}
   */
  toMap([x, y]) {
    return {
      x_m: this.centre.x_m + (x - this.width / 2) / this.pixelsPerM,
      y_m: this.centre.y_m - (y - this.height / 2) / this.pixelsPerM,
    };
  }

  /**
   * Makes the canvas's unit one cell of a grid, with cell (0, 0) at its origin.
   * @param {CanvasRenderingContext2D} context
   * @param {GridLayout} layout
   */
  enterGrid(context, layout) {
    const cell = layout.resolution_m * this.pixelsPerM;
    context.translate(...this.toScreen(layout.origin));
    context.rotate(-layout.origin.yaw_rad);
    context.scale(cell, -cell);
  }
}
