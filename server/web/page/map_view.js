// The map's canvas, and the controls that lie over it.

import { Camera } from './camera.js';
import { find, setText } from './dom.js';
import { listenForGestures, ZOOM_STEP } from './gestures.js';
import { MapTools } from './map_tools.js';
import { Painter } from './painter.js';
import { Picture } from './picture.js';
import { contextOf } from './raster.js';

/** @typedef {import('./camera.js').Pixel} Pixel */
/** @typedef {import('./messages').Point} Point */

const LONGEST_SCALE_BAR_PX = 110;

/** @param {number} mostM */
function roundLengthBelow(mostM) {
  const decade = 10 ** Math.floor(Math.log10(mostM));
  return Number((decade * ([5, 2].find((step) => step * decade <= mostM) || 1)).toPrecision(1));
}

/**
 * A key stays once shown, so that the map does not change size at every loss.
 * @param {Picture} picture
 * @param {boolean} isNew
 */
function showLegend({ floor, state }, isNew) {
  const needs = {
    zone: floor.zones.length > 0 || floor.mask,
    low: floor.low,
    unknown: floor.isOpen,
    added: floor.found.added,
    cleared: floor.found.cleared && !floor.isOpen,
    person: state.people,
    samples: state.robots.some((robot) => robot.sampled_paths.length > 0),
    scan: state.robots.some((robot) => robot.scan_returns.length > 0),
  };
  for (const [key, isNeeded] of Object.entries(needs)) {
    if (isNew || isNeeded) find(`#legend-${key}`).hidden = !isNeeded;
  }
  find('#legend-truth').hidden = !state.true_target;
  find('#legend-area').hidden = !(state.follow && state.follow.search_area);
}

export class MapView {
  /** @param {import('./map_tools.js').MapActions | null} actions Null allows none. */
  constructor(actions) {
    this.canvas = /** @type {HTMLCanvasElement} */ (find('#map'));
    /** @type {{sessionId: string, picture: Picture, camera: Camera} | null} */
    this.shown = null;
    this.isDrawPending = false;
    this.tools = actions && new MapTools(actions, () => this.redraw());
    /** @type {(painter: Painter) => void} Draws over the picture. */
    this.drawOnTop = (painter) => {
      if (this.tools) this.tools.draw(painter);
    };

    listenForGestures(this.canvas, this);
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    find('#zoom-in').onclick = () => this.move(this.middle(), this.middle(), ZOOM_STEP);
    find('#zoom-out').onclick = () => this.move(this.middle(), this.middle(), 1 / ZOOM_STEP);
    find('#zoom-fit').onclick = () => this.fit();
  }

  /**
   * A new map leaves the view, and any draft, as they are.
   * @param {string} sessionId
   * @param {import('./messages').News} news The first of a session has a scene.
   */
  show(sessionId, { scene, findings, state }) {
    if (!state) return;
    const isNew = !this.shown || this.shown.sessionId !== sessionId;
    if (scene && isNew) {
      this.shown = { sessionId, picture: new Picture(scene, state), camera: new Camera() };
      if (this.tools) this.tools.take('point');
    }
    if (!this.shown) return;
    const { picture, camera } = this.shown;
    if (scene && !isNew) picture.setScene(scene);
    if (findings) picture.floor.setFindings(findings);
    picture.update(state, performance.now());
    camera.cover(picture.floor.layouts(),
      picture.floor.isOpen ? state.robots.map((robot) => robot.state.pose) : []);
    showLegend(picture, isNew);
    this.redraw();
  }

  /** @returns {Point[]} The corners of what is on show. */
  visibleArea() {
    if (!this.shown) return [];
    const { camera } = this.shown;
    return [[0, 0], [0, 1], [1, 1], [1, 0]]
      .map(([across, down]) => camera.toMap([across * camera.width, down * camera.height]));
  }

  /** @returns {Pixel} */
  middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /**
   * @param {Pixel} from
   * @param {Pixel} to
   * @param {number} zoom
   */
  move(from, to, zoom) {
    if (this.shown) this.shown.camera.move(from, to, zoom);
    this.redraw();
  }

  /**
   * @param {Pixel} from
   * @param {Pixel} to
   */
  drag(from, to) {
    if (!this.shown || !this.tools || !this.tools.paints) {
      this.move(from, to, 1);
      return;
    }
    const pieces = Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / 4) || 1;
    for (let piece = 0; piece <= pieces; piece++) {
      const along = (/** @type {number} */ axis) =>
        from[axis] + (to[axis] - from[axis]) * piece / pieces;
      this.tools.paint([along(0), along(1)], this.shown.camera);
    }
  }

  fit() {
    if (this.shown) this.shown.camera.fit();
    this.redraw();
  }

  /** @param {Pixel} at */
  tap(at) {
    if (!this.shown || !this.tools) return;
    this.tools.tap(at, this.shown.camera, this.shown.picture);
    this.tools.placeForm(this.shown.camera);
  }

  redraw() {
    if (this.isDrawPending) return;
    this.isDrawPending = true;
    requestAnimationFrame(() => {
      this.isDrawPending = false;
      this.draw(performance.now());
    });
  }

  /** @param {number} nowMs */
  draw(nowMs) {
    const { canvas } = this;
    if (!this.shown || canvas.clientWidth === 0 || canvas.clientHeight === 0) return;
    const { camera, picture } = this.shown;
    camera.resize(canvas.clientWidth, canvas.clientHeight);
    const [width, height] = [camera.width, camera.height]
      .map((side) => Math.ceil(side * devicePixelRatio));
    if (canvas.width !== width) canvas.width = width;
    if (canvas.height !== height) canvas.height = height;
    const context = contextOf(canvas);
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);

    const barM = roundLengthBelow(LONGEST_SCALE_BAR_PX / camera.pixelsPerM);
    setText(find('#scale'), `${barM} m`);
    find('#scale').style.width = `${barM * camera.pixelsPerM}px`;
    const painter = new Painter(context, camera);
    picture.draw(painter, barM, nowMs);
    this.drawOnTop(painter);
    if (picture.isMoving(nowMs)) this.redraw();
  }
}
