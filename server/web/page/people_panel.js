// The side panel's list of people, and how sure the session is of whom it follows.

import { fillList, find, setText } from './dom.js';
import { percent } from './format.js';

/** @typedef {import('./messages').TargetChoice} TargetChoice */
/** @typedef {import('./messages').Track} Track */

const SURE_FROM = 0.9;
const MOST_ROWS = 8;

/** @param {Track} track */
function factsOf(track) {
  if (track.unseen_s >= 1) return `unseen for ${Math.round(track.unseen_s)} s`;
  const speedMps = Math.hypot(track.velocity_x_mps, track.velocity_y_mps);
  return speedMps < 0.15 ? 'standing' : `${speedMps.toFixed(1)} m/s`;
}

/**
 * @param {import('./messages').SessionView} state
 * @param {((choice: TargetChoice) => void) | null} choose Null disables the buttons.
 */
export function showPeople({ people, mode }, choose) {
  find('#people').hidden = !people;
  const hasTarget = people !== undefined && mode === 'MODE_TRACKING';
  find('#identity').hidden = !hasTarget;
  if (!people) return;
  const chance = people.identity_probability;
  const who = people.target_track_id ? `#${people.target_track_id}` : 'this';
  setText(find('#identity'), `${percent(chance)} sure that ${who} is the target`);
  find('#identity').dataset.tone = chance >= SURE_FROM ? 'tracking' : 'seen';

  setText(find('#people-count'), String(people.bystanders.length));
  // Listed by id, so that no button moves under a finger when the chances do.
  const shown = [...people.bystanders]
    .sort((a, b) => Math.round(20 * b.target_probability) - Math.round(20 * a.target_probability))
    .slice(0, MOST_ROWS).sort((a, b) => a.track_id - b.track_id);
  const more = people.bystanders.length - shown.length;
  setText(find('#people-note'), more ? `${more} more are on the map.` : '');
  fillList(find('#people ul'), '#person-row', shown, (track) => `${track.track_id}`, (row, one) => {
    setText(find('.name', row), `#${one.track_id}`);
    setText(find('.quiet', row), factsOf(one));
    setText(find('data', row), percent(one.target_probability));
    const button = find('button', row);
    button.setAttribute('aria-label', `Follow #${one.track_id}`);
    button.toggleAttribute('disabled', !choose);
    button.onclick = choose && (() => choose({ track_id: one.track_id }));
  });
}
