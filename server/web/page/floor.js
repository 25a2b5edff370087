// A session's map: its picture, and how far one can see across it.

import { paint, spread } from './raster.js';

/** @typedef {import('./camera.js').Camera} Camera */
/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Scene} Scene */

const FLOOR = '#161e2c';
const CLEAR = [0, 0, 0, 0];
const WALL = [104, 120, 150, 255];
const VOID = [9, 13, 20, 255];
const WALL_SHARE_OF_MAP = 0.003;

export class Floor {
  /** @param {Scene} scene */
  constructor({ layout, runs, keep_out_zones: zones }) {
    this.layout = layout;
    this.zones = zones;
    // Blocked cells this near to free ones are drawn as walls, and the rest as nothing.
    const wallCells = Math.ceil(WALL_SHARE_OF_MAP * Math.max(layout.width, layout.height));
    this.margin = wallCells + 1;
    this.width = layout.width + 2 * this.margin;
    this.height = layout.height + 2 * this.margin;

    const free = new Float32Array(this.width * this.height);
    let cell = 0;
    runs.forEach((length, run) => {
      for (const end = cell + length; cell < end; cell++) {
        const row = Math.floor(cell / layout.width) + this.margin;
        free[row * this.width + cell % layout.width + this.margin] = run % 2;
      }
    });
    const nearFree = spread(free, this.width, Array(2 * wallCells + 1).fill(1));
    this.free = new Uint8Array(free);
    this.walls = paint(this.width, this.height, (i) => free[i] ? CLEAR : nearFree[i] ? WALL : VOID);
  }

  /**
   * The distance to the first blocked cell, looked for every half cell as the planner does.
   * @param {Point} from
   * @param {number} headingRad
   * @param {number} mostM
   */
  sightM(from, headingRad, mostM) {
    const { origin, resolution_m: cellM } = this.layout;
    const [cos, sin] = [Math.cos(origin.yaw_rad), Math.sin(origin.yaw_rad)];
    const [east, north] = [(from.x_m - origin.x_m) / cellM, (from.y_m - origin.y_m) / cellM];
    let column = east * cos + north * sin + this.margin;
    let row = north * cos - east * sin + this.margin;
    if (!(column >= 0 && column < this.width && row >= 0 && row < this.height)) return 0;
    const across = Math.cos(headingRad - origin.yaw_rad) / 2;
    const up = Math.sin(headingRad - origin.yaw_rad) / 2;
    // The margin is blocked, so no ray leaves the grid.
    for (let distanceM = 0; distanceM < mostM; distanceM += cellM / 2) {
      if (!this.free[Math.floor(row) * this.width + Math.floor(column)]) return distanceM;
      column += across;
      row += up;
    }
    return mostM;
  }

  /**
   * Draws the floor, then what lies on it, and then the walls, which cover all but free space.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {() => void} drawOnFloor
   */
  draw(context, camera, drawOnFloor) {
    const screen = context.getTransform();
    context.save();
    camera.enterGrid(context, this.layout);
    context.beginPath();
    context.rect(-0.5, -0.5, this.layout.width + 1, this.layout.height + 1);
    context.clip();
    context.fillStyle = FLOOR;
    context.fill();
    context.setTransform(screen);
    drawOnFloor();
    context.restore();

    context.save();
    camera.enterGrid(context, this.layout);
    context.imageSmoothingEnabled = camera.pixelsPerM * this.layout.resolution_m * screen.a < 3;
    context.imageSmoothingQuality = 'high';
    context.drawImage(this.walls, -this.margin, -this.margin);
    context.restore();
  }
}
