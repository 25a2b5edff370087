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
/** @type {import('./map_tools.js').MapActions} */
const actions = {
  giveHint: (position) => announce(api.giveHint(watch.id, position), 'The hint', 'Hint given'),
  selectTarget: (who) => announce(api.selectTarget(watch.id, who), 'The choice', 'Target chosen'),
  addZone: (zone) => announce(api.changeZones(watch.id, 'add', zone), 'The zone', 'Zone added'),
  removeZone: (zone) =>
    announce(api.changeZones(watch.id, 'remove', zone), 'The removal', 'Zone removed'),
  resetBelief: (prior) => announce(api.resetBelief(watch.id, prior), 'The reset', 'Belief reset'),
};
const mapView = new MapView(actions);
const followForm = new FollowForm((follow) => {
  const call = api.setFollowOptions(watch.id, follow).then(() => {
    if (watch.state) watch.state.follow = follow;  // Or the form shows the old ones for a moment.
  });
  return announce(call, 'The change', 'Follow options changed');
}, () => mapView.visibleArea());

/**
 * Says how a call ended, and resolves to whether it was taken.
 * @param {Promise<unknown>} call
 * @param {string} action
 * @param {string} success
 */
async function announce(call, action, success) {
  try {
    await call;
    toast(success);
    return true;
  } catch (error) {
    complain(action)(/** @type {api.CallError} */ (error));
    return false;
  }
}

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
  const mayAct = isOperator && !problem;
  if (mapView.tools) mapView.tools.allow(mayAct);
  find('#legend-advice').hidden = problem !== null;
  const advice = state && state.people ?
    'Click a person to follow them, or the floor to give a hint' : 'Click the map to give a hint';
  setText(find('#legend-advice'), isOperator ? advice : 'View only');
  const summary = listing && listing.sessions.find((each) => each.session_id === watch.id);
  // A pause is worth trying even over a poor link.
  const mayPause = isOperator && (!problem || isDown);
  if (!state) return;
  showPanel(state, summary ? summary.idle_s : 0, mayPause ? setPaused : null,
    mayAct ? actions.selectTarget : null);
  followForm.show(watch.id, state.follow, mayAct);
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
  return api.catchUp(asked.id, asked.progress).then((news) => {
    if (asked !== watch) return 0;
    const { state, progress } = news;
    lastHeardMs = performance.now();
    watch = { id: asked.id, progress, state: state || asked.state };
    mapView.show(asked.id, news);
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
