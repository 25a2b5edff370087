// What an operator does on the map: hints, choosing a person, keep-out zones and priors.
//
// Each of these sends robots somewhere, so a tap only proposes, and a button confirms.

import { find, setText } from './dom.js';
import { place } from './format.js';

/** @typedef {import('./camera.js').Camera} Camera */
/** @typedef {import('./camera.js').Pixel} Pixel */
/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./picture.js').Picture} Picture */
/** @typedef {{centre: Point, stddevM: number}} Dab */
/** @typedef {'point' | 'zone' | 'prior'} Tool */
/**
 * @typedef {object} MapActions Each resolves to whether the server took it.
 * @property {(position: Point) => Promise<boolean>} giveHint
 * @property {(choice: import('./messages').TargetChoice) => Promise<boolean>} selectTarget
 * @property {(vertices: Point[]) => Promise<boolean>} addZone
 * @property {(vertices: Point[]) => Promise<boolean>} removeZone
 * @property {(prior: Dab[]) => Promise<boolean>} resetBelief
 */
/**
 * @typedef {object} Proposal
 * @property {() => Point | null} at Null once what it is about has gone.
 * @property {() => void} confirm
 */

const BRUSH_STDDEV_PX = 14;
const MOST_DABS = 300;  // With the corners below, these fit in one request.
const MOST_CORNERS = 200;

/**
 * @param {Point[]} vertices
 * @param {Point} point
 */
function encloses(vertices, { x_m: x, y_m: y }) {
  return vertices.filter((a, index) => {
    const b = vertices[(index + 1) % vertices.length];
    return (a.y_m > y) !== (b.y_m > y) &&
      x < a.x_m + (y - a.y_m) * (b.x_m - a.x_m) / (b.y_m - a.y_m);
  }).length % 2 === 1;
}

export class MapTools {
  /**
   * @param {MapActions} actions
   * @param {() => void} redraw
   */
  constructor(actions, redraw) {
    this.actions = actions;
    this.redraw = redraw;
    this.isAllowed = false;
    /** @type {Tool} */
    this.tool = 'point';
    /** @type {Proposal | null} */
    this.proposal = null;
    /** @type {Point[]} */
    this.corners = [];
    /** @type {Dab[]} */
    this.dabs = [];

    for (const tool of /** @type {Tool[]} */ (['point', 'zone', 'prior'])) {
      find(`#tool-${tool}`).onclick = () => this.take(tool);
    }
    find('#hint-cancel').onclick = () => this.withdraw();
    find('#hint').onsubmit = (event) => {
      event.preventDefault();
      if (this.proposal) this.proposal.confirm();
      this.withdraw();
    };
    find('#draft-cancel').onclick = () => this.take('point');
    find('#draft-undo').onclick = () => {
      this.corners.pop();
      this.dabs = [];
      this.showDraft();
    };
    find('#draft').onsubmit = async (event) => {
      event.preventDefault();
      const sent = this.tool === 'zone' ?
        actions.addZone(this.corners) : actions.resetBelief(this.dabs);
      if (await sent) this.take('point');
    };
    document.addEventListener('keydown', ({ key }) => {
      if (key !== 'Escape') return;
      if (this.proposal) this.withdraw();
      else this.take('point');
    });
  }

  /** @param {boolean} isAllowed A draft outlasts a moment without the server. */
  allow(isAllowed) {
    if (isAllowed === this.isAllowed) return;
    this.isAllowed = isAllowed;
    find('#tools').hidden = !isAllowed;
    this.withdraw();
    this.showDraft();
  }

  /** @param {Tool} tool Whatever was drawn with the last is dropped. */
  take(tool) {
    Object.assign(this, { tool, corners: [], dabs: [] });
    for (const button of find('#tools').children) {
      button.setAttribute('aria-pressed', String(button.id === `tool-${tool}`));
    }
    find('#map').dataset.tool = tool;
    this.withdraw();
    this.showDraft();
  }

  get paints() {
    return this.isAllowed && this.tool === 'prior';
  }

  showDraft() {
    find('#draft').hidden = !this.isAllowed || this.tool === 'point';
    const isZone = this.tool === 'zone';
    const count = isZone ? this.corners.length : this.dabs.length;
    let text = isZone ? 'Click the corners of a new zone, or click a zone to remove it' :
      'Paint where the target may be. A reset forgets all that was seen';
    if (isZone && count > 0) text = count < 3 ? 'Click the next corner' : `${count} corners`;
    if (count === (isZone ? MOST_CORNERS : MOST_DABS)) text = 'That is as much as one draft takes';
    setText(find('#draft p'), text);
    setText(find('#draft-undo'), isZone ? 'Undo' : 'Clear');
    find('#draft-undo').toggleAttribute('disabled', count === 0);
    setText(find('#draft-send'),
      isZone ? 'Add zone' : count ? 'Reset to this' : 'Reset to anywhere');
    find('#draft-send').toggleAttribute('disabled', isZone && count < 3);
    this.redraw();
  }

  /**
   * @param {Pixel} pixel
   * @param {Camera} camera
   * @param {Picture} picture
   */
  tap(pixel, camera, picture) {
    if (!this.isAllowed) return;
    const point = camera.toMap(pixel);
    if (this.tool === 'prior') this.paint(pixel, camera);
    else if (this.tool === 'zone') this.tapForZone(point, picture);
    else if (!this.proposePerson(pixel, camera, picture)) {
      this.propose('Seen near ', place(point), 'Give hint',
        { at: () => point, confirm: () => this.actions.giveHint(point) });
    }
  }

  /**
   * @param {Pixel} pixel
   * @param {Camera} camera
   * @param {Picture} picture
   */
  proposePerson(pixel, camera, picture) {
    const id = picture.personAt(pixel, camera);
    if (!id) return false;
    this.propose('Follow ', `#${id}`, 'Follow', {
      at: () => picture.placeOfPerson(id),
      confirm: () => this.actions.selectTarget({ track_id: id }),
    });
    return true;
  }

  /**
   * @param {Point} point
   * @param {Picture} picture
   */
  tapForZone(point, picture) {
    const zone = this.corners.length === 0 &&
      [...picture.floor.zones].reverse().find(({ vertices }) => encloses(vertices, point));
    if (zone) {
      this.propose('Remove ', 'this zone', 'Remove',
        { at: () => point, confirm: () => this.actions.removeZone(zone.vertices) });
      return;
    }
    this.withdraw();
    if (this.corners.length < MOST_CORNERS) this.corners.push(point);
    this.showDraft();
  }

  /**
   * Dabs keep a brush's width apart, so that going over a place again makes it no likelier.
   * @param {Pixel} pixel
   * @param {Camera} camera
   */
  paint(pixel, camera) {
    const [centre, stddevM] = [camera.toMap(pixel), BRUSH_STDDEV_PX / camera.pixelsPerM];
    const isNear = (/** @type {Dab} */ { centre: other }) =>
      Math.hypot(other.x_m - centre.x_m, other.y_m - centre.y_m) < 1.5 * stddevM;
    if (this.dabs.length === MOST_DABS || this.dabs.some(isNear)) return;
    this.dabs.push({ centre, stddevM });
    this.showDraft();
  }

  /**
   * @param {string} verb
   * @param {string} subject
   * @param {string} button
   * @param {Proposal} proposal
   */
  propose(verb, subject, button, proposal) {
    this.proposal = proposal;
    setText(find('#hint-verb'), verb);
    setText(find('#hint-place'), subject);
    setText(find('#hint-send'), button);
    find('#hint').hidden = false;
    find('#hint').dataset.placed = '';
    find('#hint-send').focus({ preventScroll: true });
    this.redraw();
  }

  withdraw() {
    if (find('#hint').contains(document.activeElement)) find('#map').focus({ preventScroll: true });
    this.proposal = null;
    find('#hint').hidden = true;
    this.redraw();
  }

  /**
   * The form moves with the view, but not with a person, whom it would be hard to chase.
   * @param {Camera} camera
   */
  placeForm(camera) {
    const form = find('#hint');
    const view = JSON.stringify([camera.width, camera.height, camera.centre, camera.pixelsPerM]);
    const at = this.proposal && this.proposal.at();
    if (!at || form.dataset.placed === view) return;
    form.dataset.placed = view;
    const { style, offsetWidth: width, offsetHeight: height } = form;
    const [x, y] = camera.toScreen(at);
    style.left = `${Math.max(8, Math.min(x - width / 2, camera.width - width - 8))}px`;
    style.top = `${y > height + 30 ? y - height - 22 : y + 22}px`;
  }

  /** @param {import('./painter.js').Painter} painter */
  draw(painter) {
    for (const { centre, stddevM } of this.dabs) {
      painter.traceCircle(centre, 1.5 * stddevM * painter.camera.pixelsPerM);
      painter.fill('#ffffff30');
    }
    if (this.corners.length > 0) painter.keepOutZone(this.corners);
    painter.dots(this.corners, '#ffffff', 6);
    const at = this.proposal && this.proposal.at();
    if (at) painter.pin(at);
    else if (this.proposal) this.withdraw();
    this.placeForm(painter.camera);
  }
}
