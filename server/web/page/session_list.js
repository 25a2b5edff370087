// The list of sessions that drops from the header.

import { fillList, find, setText } from './dom.js';
import { duration, isIdle, showMode } from './format.js';

/** @typedef {import('./messages').SessionSummary} SessionSummary */

const MOST_ROWS = 100;

/** @param {string} sessionId */
export const linkTo = (sessionId) => `#${new URLSearchParams({ session: sessionId })}`;

/** The session that the page's address names, if any. */
export const linkedSession = () => new URLSearchParams(location.hash.slice(1)).get('session');

export class SessionList {
  constructor() {
    /** @type {SessionSummary[]} */
    this.sessions = [];
    this.hasMore = false;
    this.currentId = '';
    this.picker = find('#picker');
    this.menu = find('#sessions');
    this.filter = /** @type {HTMLInputElement} */ (find('#session-filter'));

    this.filter.addEventListener('input', () => this.render());
    document.addEventListener('click', ({ target }) => {
      const isOnPicker = target instanceof Node && this.picker.contains(target);
      if (target !== this.filter) this.setOpen(isOnPicker && this.menu.hidden);
    });
    document.addEventListener('keydown', ({ key }) => key === 'Escape' && this.setOpen(false));
  }

  /**
   * @param {SessionSummary[]} sessions
   * @param {boolean} hasMore Whether the server left some out.
   * @param {string} currentId
   */
  show(sessions, hasMore, currentId) {
    Object.assign(this, { sessions, hasMore, currentId });
    this.render();
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    this.menu.hidden = !isOpen;
    this.picker.setAttribute('aria-expanded', String(isOpen));
  }

  render() {
    this.picker.hidden = this.sessions.length === 0 && !this.currentId;
    setText(find('#session-name'), this.currentId || 'Sessions');
    setText(find('#session-count'), `${this.sessions.length}${this.hasMore ? '+' : ''}`);
    const wanted = this.filter.value.toLowerCase();
    const matches = this.sessions.filter((each) => each.session_id.toLowerCase().includes(wanted));
    fillList(find('#session-list'), '#session-row', matches.slice(0, MOST_ROWS),
      (session) => session.session_id, (row, session) => this.fillRow(row, session));

    let note = matches.length === 0 ? 'No session matches.' : '';
    if (matches.length > MOST_ROWS) note = `${matches.length - MOST_ROWS} more match.`;
    if (this.hasMore) note += ' Open one that is not listed by adding #session=ID to the address.';
    setText(find('#session-note'), note);
  }

  /**
   * @param {HTMLElement} row
   * @param {SessionSummary} session
   */
  fillRow(row, session) {
    const link = find('a', row);
    link.setAttribute('href', linkTo(session.session_id));
    link.setAttribute('aria-current', String(session.session_id === this.currentId));
    setText(find('.name', row), session.session_id);
    showMode(find('.mode', row), session);
    const facts = [session.robots === 1 ? '1 robot' : `${session.robots} robots`];
    if (isIdle(session.idle_s)) facts.push(`idle for ${duration(session.idle_s)}`);
    setText(find('.quiet', row), facts.join(' \u00b7 '));
  }
}
