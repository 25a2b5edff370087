// The calls that the page makes. live_view.cc and replay_view.cc in server/web answer them.

/** @typedef {import('./messages').News} News */
/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').SessionSummary} SessionSummary */

const TIMEOUT_MS = 6000;
const REPLAY_TIMEOUT_MS = 90000;  // The server runs the filter, and may plan for long.

export class CallError extends Error {
  /**
   * @param {number} status HTTP's, or 0 if no answer came.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Throws nothing but CallError.
 * @param {string} path
 * @param {object} [request] Makes it a POST.
 * @param {number} [timeoutMs]
 * @returns {Promise<{headers: Headers, body: any}>}
 */
async function call(path, request, timeoutMs = TIMEOUT_MS) {
  // Unlike the page's own address, `origin` never holds a password, which fetch would refuse.
  const url = new URL(`view/api/${path}`, location.origin + location.pathname);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  const post = request && {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(request),
  };
  try {
    const response = await fetch(url, { signal: abort.signal, ...post });
    const text = await response.text();
    if (!response.ok) throw new CallError(response.status, text.trim());
    return { headers: response.headers, body: text && JSON.parse(text) };
  } catch (error) {
    throw error instanceof CallError ? error : new CallError(0, 'the server does not answer');
  } finally {
    clearTimeout(timer);
  }
}

/**
 * The query by which a proxy routes a call to the session's replica.
 * @param {string} sessionId
 */
const about = (sessionId) => `id=${encodeURIComponent(sessionId)}`;

/** @returns {Promise<{sessions: SessionSummary[], hasMore: boolean, isOperator: boolean}>} */
export async function listSessions() {
  const { headers, body } = await call('sessions');
  return {
    sessions: body.sessions,
    hasMore: body.next_page_token !== '',
    isOperator: headers.get('Aspire-Role') === 'operator',
  };
}

/**
 * @param {string} sessionId
 * @param {string} progress From the last answer, or empty.
 * @returns {Promise<News & {progress: string}>} What is new.
 */
export async function catchUp(sessionId, progress) {
  const { headers, body } = await call(`session?${about(sessionId)}&${progress}`);
  return { ...body, progress: headers.get('Aspire-Progress') || progress };
}

/**
 * @param {string} sessionId
 * @param {string} robotId Empty for the whole session.
 * @param {boolean} paused
 */
export function setPaused(sessionId, robotId, paused) {
  return call(`pause?${about(sessionId)}`, { session_id: sessionId, robot_id: robotId, paused });
}

/**
 * @param {string} sessionId
 * @param {Point} position
 */
export function giveHint(sessionId, position) {
  return call(`hint?${about(sessionId)}`, { session_id: sessionId, position });
}

/**
 * @param {string} sessionId
 * @param {import('./messages').FollowOptions} follow
 */
export function setFollowOptions(sessionId, follow) {
  return call(`follow?${about(sessionId)}`, { session_id: sessionId, follow });
}

/**
 * @param {string} sessionId
 * @param {import('./messages').TargetChoice} choice
 */
export function selectTarget(sessionId, choice) {
  return call(`target?${about(sessionId)}`, { session_id: sessionId, ...choice });
}

/**
 * The other zones, and the mask, stay as they are.
 * @param {string} sessionId
 * @param {'add' | 'remove'} change
 * @param {Point[]} vertices
 */
export function changeZones(sessionId, change, vertices) {
  return call(`zones/${change}?${about(sessionId)}`,
    { session_id: sessionId, keep_out: { zones: [{ vertices }] } });
}

/**
 * @param {string} sessionId
 * @param {import('./map_tools.js').Dab[]} dabs None means anywhere.
 */
export function resetBelief(sessionId, dabs) {
  const prior = dabs.map(({ centre, stddevM }) => {
    const m2 = Number((stddevM ** 2).toPrecision(3));
    // Each weighs as much as it covers. The heading is unknown.
    return { weight: m2, mean: centre, variance: { x_m2: m2, y_m2: m2, yaw_rad2: 100 } };
  });
  return call(`reset?${about(sessionId)}`, { session_id: sessionId, prior });
}

/** @returns {Promise<import('./messages').RunReport>} */
export async function runReport() {
  return (await call('report')).body;
}

/**
 * @param {number} timeS
 * @param {string} progress From the last answer, or empty.
 * @returns {Promise<News & {progress: string, isExact: boolean}>}
 */
export async function moment(timeS, progress) {
  const { headers, body } = await call(
    `moment?t=${timeS.toFixed(6)}&${progress}`, undefined, REPLAY_TIMEOUT_MS);
  const isExact = headers.get('Aspire-Exact') !== 'false';
  return { ...body, progress: headers.get('Aspire-Progress') || progress, isExact };
}

/**
 * @param {object} request A PlanAgainRequest.
 * @returns {Promise<import('./messages').PlanAgainResponse>}
 */
export async function planAgain(request) {
  return (await call('plan', request, REPLAY_TIMEOUT_MS)).body;
}
