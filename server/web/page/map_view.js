// The map's canvas, and the controls that lie over it.

import { Camera } from './camera.js';
import { find, setText } from './dom.js';
import { place } from './format.js';
import { listenForGestures, ZOOM_STEP } from './gestures.js';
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

export class MapView {
  /** @param {(position: Point) => void} giveHint */
  constructor(giveHint) {
    this.canvas = /** @type {HTMLCanvasElement} */ (find('#map'));
    /** @type {{picture: Picture, camera: Camera} | null} */
    this.shown = null;
    /** @type {Point | null} Where a hint waits to be confirmed. */
    this.pin = null;
    this.takesHints = false;
    this.isDrawPending = false;

    listenForGestures(this.canvas, this);
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    find('#zoom-in').onclick = () => this.move(this.middle(), this.middle(), ZOOM_STEP);
    find('#zoom-out').onclick = () => this.move(this.middle(), this.middle(), 1 / ZOOM_STEP);
    find('#zoom-fit').onclick = () => this.fit();
    find('#hint-cancel').onclick = () => this.setPin(null);
    document.addEventListener('keydown', ({ key }) => key === 'Escape' && this.setPin(null));
    find('#hint').onsubmit = (event) => {
      event.preventDefault();
      if (this.pin) giveHint(this.pin);
      this.setPin(null);
    };
  }

  /**
   * @param {import('./messages').Scene | undefined} scene Only when it is new.
   * @param {import('./messages').SessionView} state
   */
  show(scene, state) {
    if (scene) {
      const last = this.shown && this.shown.camera;
      const isSameMap = last && JSON.stringify(last.layout) === JSON.stringify(scene.layout);
      const camera = isSameMap ? last : new Camera(scene.layout);
      this.shown = { picture: new Picture(scene, state), camera };
      this.setPin(null);
      find('#legend-zone').hidden = scene.keep_out_zones.length === 0;
    }
    find('#legend-truth').hidden = !state.true_target;
    find('#legend-area').hidden = !(state.follow && state.follow.search_area);
    // It stays once shown, so that the map does not change size at every loss.
    const hasSamples = state.robots.some((robot) => robot.sampled_paths.length > 0);
    if (scene || hasSamples) find('#legend-samples').hidden = !hasSamples;
    const hasReturns = state.robots.some((robot) => robot.scan_returns.length > 0);
    if (scene || hasReturns) find('#legend-scan').hidden = !hasReturns;
    if (this.shown) this.shown.picture.update(state, performance.now());
    this.redraw();
  }

  /** @param {boolean} takesHints */
  allowHints(takesHints) {
    this.takesHints = takesHints;
    if (this.pin && !takesHints) this.setPin(null);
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

  fit() {
    if (this.shown) this.shown.camera.fit();
    this.redraw();
  }

  /**
   * A hint sends robots somewhere, so a tap only proposes one.
   * @param {Pixel} at
   */
  tap(at) {
    if (!this.shown || !this.takesHints) return;
    this.setPin(this.shown.camera.toMap(at));
    find('#hint-send').focus({ preventScroll: true });
  }

  /** @param {Point | null} pin */
  setPin(pin) {
    const form = find('#hint');
    if (!pin && form.contains(document.activeElement)) this.canvas.focus({ preventScroll: true });
    this.pin = pin;
    form.hidden = !pin;
    if (pin) setText(find('#hint-place'), place(pin));
    this.placeHintForm();
    this.redraw();
  }

  placeHintForm() {
    if (!this.pin || !this.shown) return;
    const { camera } = this.shown;
    const { style, offsetWidth: width, offsetHeight: height } = find('#hint');
    const [x, y] = camera.toScreen(this.pin);
    style.left = `${Math.max(8, Math.min(x - width / 2, camera.width - width - 8))}px`;
    style.top = `${y > height + 26 ? y - height - 18 : y + 18}px`;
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
    if (!this.shown || canvas.clientWidth === 0) return;
    const { camera, picture } = this.shown;
    camera.resize(canvas.clientWidth, canvas.clientHeight);
    const [width, height] = [camera.width, camera.height]
      .map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width) canvas.width = width;
    if (canvas.height !== height) canvas.height = height;
    const context = contextOf(canvas);
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, camera.width + 1, camera.height + 1);

    const barM = roundLengthBelow(LONGEST_SCALE_BAR_PX / camera.pixelsPerM);
    setText(find('#scale'), `${barM} m`);
    find('#scale').style.width = `${barM * camera.pixelsPerM}px`;
    const painter = new Painter(context, camera);
    picture.draw(painter, barM, nowMs);
    if (this.pin) painter.pin(this.pin);
    this.placeHintForm();
    if (picture.isMoving(nowMs)) this.redraw();
  }
}
