// The controls for where robots follow from, and for what they do after a loss.

import { find } from './dom.js';

/** @typedef {import('./messages').FollowOptions} FollowOptions */
/** @typedef {import('./messages').Point} Point */

/** @type {FollowOptions} */
const DEFAULTS = { place: 'FOLLOW_PLACE_UNSPECIFIED', after_loss: 'AFTER_LOSS_UNSPECIFIED' };

/** @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (find(`#follow-${id}`));

/** @param {string} id */
const numberIn = (id) => control(id).value === '' ? undefined : Number(control(id).value);

export class FollowForm {
  /**
   * @param {(follow: FollowOptions) => Promise<boolean>} send Resolves to whether they were taken.
   * @param {() => Point[]} visibleArea The corners of what the map shows.
   */
  constructor(send, visibleArea) {
    this.form = find('#follow');
    this.sessionId = '';
    this.follow = DEFAULTS;
    this.setEditing(false);

    this.form.oninput = this.form.onchange = () => this.setEditing(true);
    find('#follow-cancel').onclick = () => {
      this.setEditing(false);
      this.fill();
    };
    this.form.onsubmit = async (event) => {
      event.preventDefault();
      if (await send(this.read(visibleArea))) this.setEditing(false);
    };
  }

  /**
   * Leaves alone what someone is changing, until they apply it or the session changes.
   * @param {string} sessionId
   * @param {FollowOptions | undefined} follow
   * @param {boolean} mayChange
   */
  show(sessionId, follow, mayChange) {
    if (sessionId !== this.sessionId) this.setEditing(false);
    this.sessionId = sessionId;
    this.follow = follow || DEFAULTS;
    find('fieldset', this.form).toggleAttribute('disabled', !mayChange);
    if (find('#follow-actions').hidden) this.fill();
  }

  /** @param {boolean} isEditing */
  setEditing(isEditing) {
    find('#follow-actions').hidden = !isEditing;
    control('time').disabled = control('after').value === 'hold';
  }

  fill() {
    const { follow } = this;
    const searches = follow.search_area ? 'area' : 'everywhere';
    find('#follow-after [value=area]').hidden = !follow.search_area;
    const values = {
      place: follow.place,
      distance: follow.distance_m,
      after: follow.after_loss === 'AFTER_LOSS_HOLD' ? 'hold' : searches,
      time: follow.search_time_s,
      space: follow.personal_space_m,
    };
    for (const [id, value] of Object.entries(values)) {
      const text = value === undefined ? '' : String(value);
      if (control(id).value !== text) control(id).value = text;
    }
    this.setEditing(false);
  }

  /**
   * @param {() => Point[]} visibleArea
   * @returns {FollowOptions}
   */
  read(visibleArea) {
    const after = control('after').value;
    const keptArea = after === 'everywhere' ? undefined : this.follow.search_area;
    return {
      place: control('place').value,
      distance_m: numberIn('distance'),
      after_loss: after === 'hold' ? 'AFTER_LOSS_HOLD' : 'AFTER_LOSS_SEARCH',
      search_area: after === 'visible' ? { vertices: visibleArea() } : keptArea,
      search_time_s: numberIn('time'),
      personal_space_m: numberIn('space'),
    };
  }
}
