// The calls that the page makes. server/web/live_view.cc answers them.

/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Scene} Scene */
/** @typedef {import('./messages').SessionSummary} SessionSummary */
/** @typedef {import('./messages').SessionView} SessionView */

const TIMEOUT_MS = 6000;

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
 * @returns {Promise<{headers: Headers, body: any}>}
 */
async function call(path, request) {
  // Unlike the page's own address, `origin` never holds a password, which fetch would refuse.
  const url = new URL(`view/api/${path}`, location.origin + location.pathname);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), TIMEOUT_MS);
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
 * @returns {Promise<{scene?: Scene, state?: SessionView, progress: string}>} What is new.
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
