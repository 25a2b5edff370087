// Turns the mouse, fingers and keys into moves of the map and taps on it.

/** @typedef {import('./camera.js').Pixel} Pixel */
/**
 * @typedef {object} GestureTarget
 * @property {(from: Pixel, to: Pixel, zoom: number) => void} move
 * @property {(from: Pixel, to: Pixel) => void} drag With one pointer.
 * @property {() => void} fit
 * @property {(at: Pixel) => void} tap
 */

const TAP_SLACK_PX = 6;
const KEY_STEP_PX = 60;
export const ZOOM_STEP = 1.5;

/**
 * The middle of one or two pointers, and the distance between them.
 * @param {Map<number, Pixel>} pointers
 * @returns {{middle: Pixel, spread: number}}
 */
function gripOf(pointers) {
  const [a, b = a] = pointers.values();
  return {
    middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2],
    spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1,
  };
}

/**
 * @param {HTMLElement} element
 * @param {GestureTarget} target
 */
function listenToPointers(element, target) {
  /** @type {Map<number, Pixel>} */
  const pointers = new Map();
  let isTap = false;
  element.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    isTap = pointers.size === 1;
  });
  element.addEventListener('pointermove', ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pointers.get(pointerId);
    if (!last || (isTap && Math.hypot(x - last[0], y - last[1]) < TAP_SLACK_PX)) return;
    isTap = false;
    const before = gripOf(pointers);
    const after = gripOf(pointers.set(pointerId, [x, y]));
    if (pointers.size === 1) target.drag(before.middle, after.middle);
    else target.move(before.middle, after.middle, after.spread / before.spread);
  });
  element.addEventListener('lostpointercapture', (event) => pointers.delete(event.pointerId));
  // Not on pointerup: a finger's click would then land on whatever the tap opened.
  element.addEventListener('click', (event) => isTap && target.tap([event.offsetX, event.offsetY]));
}

/**
 * @param {HTMLElement} element
 * @param {GestureTarget} target
 */
export function listenForGestures(element, target) {
  listenToPointers(element, target);
  element.addEventListener('wheel', (event) => {
    event.preventDefault();
    /** @type {Pixel} */
    const at = [event.offsetX, event.offsetY];
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad arrives as small steps with the control key.
    target.move(at, at, Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)));
  }, { passive: false });

  element.addEventListener('keydown', (event) => {
    const [x, y] = [element.clientWidth / 2, element.clientHeight / 2];
    const nudge = (right = 0, down = 0, zoom = 1) =>
      target.move([x + right * KEY_STEP_PX, y + down * KEY_STEP_PX], [x, y], zoom);
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowLeft: () => nudge(-1, 0),
      ArrowRight: () => nudge(1, 0),
      ArrowUp: () => nudge(0, -1),
      ArrowDown: () => nudge(0, 1),
      '+': () => nudge(0, 0, ZOOM_STEP),
      '=': () => nudge(0, 0, ZOOM_STEP),
      '-': () => nudge(0, 0, 1 / ZOOM_STEP),
      '0': () => target.fit(),
      Enter: () => target.tap([x, y]),
    };
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
}
