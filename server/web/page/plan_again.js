// Plans a recorded moment again with other options, and shows both answers.

import * as api from './api.js';
import { fillList, find, setText, toast } from './dom.js';
import { signed, velocity, words } from './format.js';

/** @typedef {import('./messages').PlanAgainResponse} PlanAgainResponse */
/** @typedef {import('./messages').StepResponse} StepResponse */

const NEW_PLAN = '#ffffff';

/** @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (find(`#again-${id}`));

/** @param {string} id */
const numberIn = (id) => control(id).value === '' ? undefined : Number(control(id).value);

/** @param {StepResponse} step */
const commandOf = (step) => step.stop_reason === 'STOP_REASON_UNSPECIFIED' ?
  velocity(step.command) : `stop: ${words(step.stop_reason, 'STOP_REASON_')}`;

/**
 * @param {StepResponse} step
 * @returns {Map<string, number>}
 */
const costsOf = ({ stats }) => new Map((stats ? stats.costs : []).map((t) => [t.name, t.cost]));

export class PlanAgain {
  /**
   * @param {() => number} stop Holds the replay, and gives its time.
   * @param {() => void} redraw
   */
  constructor(stop, redraw) {
    this.redraw = redraw;
    /** @type {PlanAgainResponse | null} */
    this.answer = null;
    this.asked = 0;
    find('#again form').onsubmit = async (event) => {
      event.preventDefault();
      const request = this.read(stop());
      const asked = ++this.asked;
      try {
        const answer = await api.planAgain(request);
        if (asked === this.asked) this.show(answer);
      } catch (error) {
        toast(`It was not planned: ${/** @type {api.CallError} */ (error).message}`, true);
      }
    };
  }

  /** @param {number} timeS */
  read(timeS) {
    const budgetMs = numberIn('budget');
    return {
      time_s: timeS,
      robot_id: control('robot').value,
      planner: {
        algorithm: control('algorithm').value,
        time_budget_s: budgetMs === undefined ? undefined : budgetMs / 1000,
      },
      follow: { place: control('place').value, distance_m: numberIn('distance') },
    };
  }

  /** @param {import('./messages').SessionView} state */
  offer({ robots }) {
    const ids = robots.filter(({ state }) => !state.observer).map(({ state }) => state.robot_id);
    const menu = find('#again-robot');
    if (menu.dataset.ids === JSON.stringify(ids)) return;
    menu.dataset.ids = JSON.stringify(ids);
    menu.replaceChildren(...ids.map((id) => new Option(id, id)));
    find('#again-robots').hidden = ids.length < 2;
  }

  /** @param {PlanAgainResponse | null} answer Null also forgets one that is on its way. */
  show(answer) {
    this.answer = answer;
    if (!answer) this.asked++;
    find('#again-result').hidden = find('#legend-again').hidden = !answer;
    this.redraw();
    if (!answer) return;
    setText(find('#again-recorded'), commandOf(answer.recorded));
    setText(find('#again-planned'), commandOf(answer.planned));
    const sides = [costsOf(answer.recorded), costsOf(answer.planned)];
    const names = [...new Set(sides.flatMap((side) => [...side.keys()]))];
    find('#again-heads').hidden = names.length === 0;
    fillList(find('#again-result ul'), '#again-row', names, (name) => name, (row, name) => {
      setText(find('span', row), words(name, ''));
      row.querySelectorAll('data').forEach((cell, side) => {
        const cost = sides[side].get(name);
        setText(cell, cost === undefined ? '\u2013' : signed(cost, 2));
      });
    });
    find('#again-result').scrollIntoView({ block: 'nearest' });
  }

  /** @param {import('./painter.js').Painter} painter */
  draw(painter) {
    if (!this.answer) return;
    const points = this.answer.planned.path.map((point) => point.pose);
    if (points.length < 2) return;
    painter.trace(points);
    painter.stroke(NEW_PLAN, 2);
    painter.traceCircle(points[points.length - 1], 3);
    painter.fill(NEW_PLAN);
  }
}
