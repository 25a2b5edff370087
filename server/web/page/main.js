// Keeps the page in step with the server.
//
// The page asks for each state when it is ready for one, so nothing queues for a slow viewer.

import * as api from './api.js';
import { find, setText, toast } from './dom.js';
import { FollowForm } from './follow_form.js';
import { duration, isIdle } from './format.js';
import { MapView } from './map_view.js';
import { showPanel } from './panel.js';
import { linkedSession, SessionList } from './session_list.js';

/** @typedef {import('./messages').SessionSummary} SessionSummary */
/**
 * @typedef {object} Watch
 * @property {string} id Empty while there is no session to watch.
 * @property {string} progress
 * @property {import('./messages').SessionView} [state]
 * @property {api.CallError} [failure]
 */

const STATE_PERIOD_MS = 100;
const LIST_PERIOD_MS = 1000;
const LATE_AFTER_MS = 2500;
const LIKELY_GRPC_ADDRESS = `${location.hostname}:${location.port === '8051' ? 50051 : 'PORT'}`;
const CREDENTIALS_FLAG = location.protocol === 'https:' ? ' --credentials FOLDER' : '';

/** @type {{sessions: SessionSummary[], hasMore: boolean, isOperator: boolean} | null} */
let listing = null;
/** @type {api.CallError | null} */
let listFailure = null;
/** @type {Watch} */
let watch = { id: '', progress: '' };
let touchedId = '';
let lastHeardMs = performance.now();

const sessionList = new SessionList();
const mapView = new MapView((position) => {
  api.giveHint(watch.id, position).then(() => toast('Hint given'), complain('The hint'));
});
const followForm = new FollowForm((follow) => api.setFollowOptions(watch.id, follow).then(() => {
  if (watch.state) watch.state.follow = follow;  // Or the form shows the old ones for a moment.
  toast('Follow options changed');
  return true;
}, (error) => {
  complain('The change')(error);
  return false;
}), () => mapView.visibleArea());

/** @param {string} action */
function complain(action) {
  return (/** @type {api.CallError} */ error) => toast(
    `${action} ${error.status ? 'was refused' : 'may not have arrived'}: ${error.message}`, true);
}

/** @type {import('./panel.js').SetPaused} */
function setPaused(robotId, paused) {
  api.setPaused(watch.id, robotId, paused).catch(complain(paused ? 'The pause' : 'The resume'));
}

// Without a session in the address, shows the most active. It leaves one only when that has ended,
// or has gone idle and nobody has touched it.
function chooseSession() {
  const sessions = listing ? listing.sessions : [];
  const [mostActive] = [...sessions].sort((a, b) => a.idle_s - b.idle_s);
  const current = sessions.find((session) => session.session_id === watch.id);
  const stays = !mostActive || (current &&
    (watch.id === touchedId || !isIdle(current.idle_s) || isIdle(mostActive.idle_s)));
  const id = linkedSession() || (stays ? watch.id : mostActive.session_id);
  if (id !== watch.id) watch = { id, progress: '' };
  sessionList.show(sessions, Boolean(listing && listing.hasMore), id);
  document.title = id ? `${id} \u00b7 ASPIRe` : 'ASPIRe';
}

/** @returns {{title: string, text: string, isLink: boolean} | null} Why the page is not live. */
function trouble() {
  const failure = listFailure || watch.failure;
  const silenceMs = performance.now() - lastHeardMs;
  if (failure ? failure.status === 0 : silenceMs > LATE_AFTER_MS) {
    const text = `No answer from the server for ${duration(silenceMs / 1000)}. Trying again.`;
    return { title: 'Disconnected', text, isLink: true };
  }
  if (!failure) return null;
  if (failure.status === 401 || failure.status === 403) {
    return { title: 'Signed out', text: 'Reload the page and give a valid token.', isLink: true };
  }
  if (failure.status === 404 && failure === watch.failure) {
    if (watch.state) return { title: 'Session ended', text: 'It was deleted.', isLink: false };
    return { title: 'No such session', text: 'It will open here if it is created.', isLink: false };
  }
  return { title: 'Unavailable', text: `The server says: ${failure.message}.`, isLink: true };
}

function render() {
  const problem = trouble();
  const isDown = problem !== null && problem.isLink;
  document.body.dataset.link = isDown ? 'down' : listing ? 'live' : 'connecting';
  setText(find('#link'), isDown ? problem.title : listing ? 'Live' : 'Connecting');

  const { state } = watch;
  find('#session').hidden = !state;
  find('#session').classList.toggle('stale', problem !== null);
  find('#banner').hidden = !(state && problem);
  if (problem) {
    setText(find('#banner'), `${problem.title}. ${problem.text} This is the last known state.`);
  }
  find('#notice').hidden = Boolean(state) || (!problem && (!listing || watch.id !== ''));
  setText(find('#notice-title'), problem ? problem.title : 'No sessions yet');
  setText(find('#notice-text'), problem ? problem.text :
    'A session opens here as soon as a robot or a script creates one. To simulate a fleet:');
  setText(find('#notice-command'), problem ? '' :
    `aspire sim examples/fleet/office.yaml --server ${LIKELY_GRPC_ADDRESS}${CREDENTIALS_FLAG}`);

  const isOperator = listing !== null && listing.isOperator;
  mapView.allowHints(isOperator && !problem);
  find('#legend-advice').hidden = problem !== null;
  setText(find('#legend-advice'), isOperator ? 'Click the map to give a hint' : 'View only');
  const summary = listing && listing.sessions.find((each) => each.session_id === watch.id);
  // A pause is worth trying even over a poor link.
  const mayPause = isOperator && (!problem || isDown);
  if (state) showPanel(state, summary ? summary.idle_s : 0, mayPause ? setPaused : null);
  if (state) followForm.show(watch.id, state.follow, isOperator && !problem);
}

async function pollList() {
  try {
    listing = await api.listSessions();
    listFailure = null;
    if (!watch.id || watch.failure) lastHeardMs = performance.now();
  } catch (error) {
    listFailure = /** @type {api.CallError} */ (error);
  }
  chooseSession();
  render();
  return LIST_PERIOD_MS;
}

async function pollState() {
  const asked = watch;
  if (!asked.id) return STATE_PERIOD_MS;
  return api.catchUp(asked.id, asked.progress).then(({ scene, state, progress }) => {
    if (asked !== watch) return 0;
    lastHeardMs = performance.now();
    watch = { id: asked.id, progress, state: state || asked.state };
    if (state) mapView.show(scene, state);
    if (state || asked.failure) render();
    return STATE_PERIOD_MS;
  }, (error) => {
    asked.failure = error;
    render();
    return LIST_PERIOD_MS / 2;
  });
}

/** @param {() => Promise<number>} poll Returns how long to wait. A hidden tab asks for nothing. */
async function repeat(poll) {
  let waitMs = STATE_PERIOD_MS;
  try {
    if (document.hidden) lastHeardMs = performance.now();
    else waitMs = await poll();
  } finally {
    setTimeout(() => repeat(poll), waitMs);
  }
}

for (const type of ['pointerdown', 'keydown']) {
  find('#session').addEventListener(type, () => { touchedId = watch.id; });
}
addEventListener('hashchange', () => {
  chooseSession();
  render();
});
// A call that hangs must not leave the page looking live.
setInterval(render, LIST_PERIOD_MS / 2);
chooseSession();
repeat(pollList);
repeat(pollState);
