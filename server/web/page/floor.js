// A session's map and what robots have found: the picture, and how far one can see across it.

import { CellSet } from './cell_set.js';
import { contextOf } from './raster.js';

/** @typedef {import('./camera.js').Camera} Camera */
/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Scene} Scene */

const FLOOR = '#161e2c';
const VOID = '#090d14';
const SOLID = [0, 0, 0, 255];
const HALF = [0, 0, 0, 150];
const WALL = [104, 120, 150, 255];
const ADDED = [240, 217, 168, 255];
const CLEARED = [63, 224, 216, 70];
const EXPLORED = [63, 224, 216, 14];
const LOW = [76, 160, 240, 130];
const MASK = [255, 122, 133, 70];
const WALL_SHARE_OF_MAP = 0.003;
const LONGEST_SIGHT_STEP_M = 0.05;
const MOST_SIGHT_SAMPLES = 2000;
const HATCH_PX = 8;

// Thin enough for the belief to show through.
function hatchTile() {
  const tile = Object.assign(
    document.createElement('canvas'), { width: HATCH_PX, height: HATCH_PX });
  const context = contextOf(tile);
  context.fillStyle = `${VOID}90`;
  context.fillRect(0, 0, HATCH_PX, HATCH_PX);
  context.fillStyle = '#93a0b538';
  for (let i = 0; i < HATCH_PX; i++) context.fillRect(i, HATCH_PX - 1 - i, 1, 1);
  return tile;
}

export class Floor {
  /** @param {Scene} scene */
  constructor(scene) {
    const { layout } = scene;
    this.zones = scene.keep_out_zones;
    this.isOpen = scene.unknown_space === 'UNKNOWN_SPACE_OPEN';
    this.sightStepM = Math.min(layout.resolution_m / 2, LONGEST_SIGHT_STEP_M);
    this.free = CellSet.from(scene);
    // Where the unknown is a wall, only blocked cells near to free ones are drawn as walls.
    const wallCells = Math.ceil(WALL_SHARE_OF_MAP * Math.max(layout.width, layout.height));
    this.walls = this.isOpen ? CellSet.from(scene.walls) : this.free && this.free.border(wallCells);
    this.low = CellSet.from(scene.low_obstacles);
    this.mask = CellSet.from(scene.keep_out_mask);
    /** @type {Record<'added' | 'cleared' | 'walkable', CellSet | null>} */
    this.found = { added: null, cleared: null, walkable: null };
    this.cover = { key: '', canvas: document.createElement('canvas') };
  }

  /** @param {import('./messages').Findings} findings */
  setFindings({ added, cleared, walkable }) {
    this.found = {
      added: CellSet.from(added), cleared: CellSet.from(cleared), walkable: CellSet.from(walkable),
    };
    this.cover.key = '';
  }

  /** The grids that a fitted view must hold. */
  layouts() {
    const { added, cleared } = this.found;
    return (this.isOpen ? [this.free, this.walls, added, cleared] : [this.free, cleared])
      .flatMap((set) => set ? [set.layout] : []);
  }

  /**
   * @param {number} xM
   * @param {number} yM
   */
  blocksSight(xM, yM) {
    const { added, cleared, walkable } = this.found;
    if (added && added.has(xM, yM)) return true;
    return !(this.free && this.free.has(xM, yM)) && !(cleared && cleared.has(xM, yM)) &&
      !(walkable && walkable.has(xM, yM));
  }

  /**
   * The distance to the first blocked cell, looked for every half cell as the planner does.
   * @param {Point} from
   * @param {number} headingRad
   * @param {number} mostM
   */
  sightM(from, headingRad, mostM) {
    const [cos, sin] = [Math.cos(headingRad), Math.sin(headingRad)];
    for (let rangeM = 0; rangeM < mostM;) {
      if (this.blocksSight(from.x_m + rangeM * cos, from.y_m + rangeM * sin)) return rangeM;
      rangeM += Math.max(this.sightStepM, rangeM / MOST_SIGHT_SAMPLES);
    }
    return mostM;
  }

  /**
   * What covers all but the floor. It is kept until the view or the findings change.
   * @param {CanvasRenderingContext2D} screen
   * @param {Camera} camera
   */
  coverFor(screen, camera) {
    const { width, height } = screen.canvas;
    const key = JSON.stringify([width, height, camera.centre, camera.pixelsPerM]);
    const { canvas } = this.cover;
    if (key === this.cover.key) return canvas;
    this.cover.key = key;
    const context = contextOf(Object.assign(canvas, { width, height }));
    context.setTransform(screen.getTransform());
    context.fillStyle = (this.isOpen && context.createPattern(hatchTile(), 'repeat')) || VOID;
    context.fillRect(0, 0, camera.width + 1, camera.height + 1);
    const { added, cleared, walkable } = this.found;
    /** @type {[CellSet | null, number[], boolean][]} With whether it cuts a hole. */
    const layers = [
      [this.free, SOLID, true], [this.walls, WALL, false], [walkable, HALF, true],
      [cleared, SOLID, true], [cleared, this.isOpen ? EXPLORED : CLEARED, false],
      [this.low, LOW, false], [this.mask, MASK, false], [added, ADDED, false],
    ];
    for (const [set, colour, cuts] of layers) {
      context.globalCompositeOperation = cuts ? 'destination-out' : 'source-over';
      if (set) set.draw(context, camera, colour);
    }
    return canvas;
  }

  /**
   * Draws the floor, then what lies on it, and then the cover.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {() => void} drawOnFloor
   */
  draw(context, camera, drawOnFloor) {
    context.fillStyle = FLOOR;
    context.fillRect(0, 0, camera.width + 1, camera.height + 1);
    drawOnFloor();
    const cover = this.coverFor(context, camera);
    context.save();
    context.resetTransform();
    context.drawImage(cover, 0, 0);
    context.restore();
  }
}
