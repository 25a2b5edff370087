// The side panel: the mode, the charts, the robots and the follower's costs.

import { fillList, find, setText } from './dom.js';
import * as format from './format.js';
import { showPeople } from './people_panel.js';
import { currentMeasurements } from './robot_marks.js';

/** @typedef {import('./messages').HistorySample} HistorySample */
/** @typedef {import('./messages').RobotView} RobotView */
/** @typedef {import('./messages').SessionView} SessionView */
/** @typedef {(robotId: string, paused: boolean) => void} SetPaused */
/** @typedef {(choice: import('./messages').TargetChoice) => void} SelectTarget */

/**
 * @param {HTMLElement} figure
 * @param {HistorySample[]} history
 * @param {(sample: HistorySample) => number} valueOf
 * @param {(value: number) => string} label
 */
function drawChart(figure, history, valueOf, label) {
  const values = history.map(valueOf);
  const peak = Math.max(0, ...values);
  const hasLine = history.length > 1;
  const spanS = hasLine ? history[history.length - 1].time_s - history[0].time_s : 0;
  const points = history.map((sample, index) => {
    const x = 100 * (sample.time_s - history[0].time_s) / spanS;
    return `${x.toFixed(2)} ${(100 - 100 * values[index] / (peak || 1)).toFixed(1)}`;
  }).join('L');
  const [area, line] = figure.querySelectorAll('path');
  area.setAttribute('d', hasLine ? `M0 100L${points}V100Z` : '');
  line.setAttribute('d', hasLine ? `M${points}` : '');
  const [span, top] = figure.querySelectorAll('span');
  setText(span, hasLine ? `last ${format.duration(spanS)}` : 'waiting for steps');
  setText(top, hasLine ? `peak ${label(peak)}` : '');
  setText(find('output', figure), values.length ? label(values[values.length - 1]) : '\u2013');
}

/**
 * The one thing most worth knowing about a robot.
 * @param {RobotView} robot
 * @param {boolean} sessionIsPaused
 * @param {number} idleS The session's.
 * @returns {{tag: string, tone?: string, detail: string}}
 */
function describe(robot, sessionIsPaused, idleS) {
  const { state, last_step: step } = robot;
  if (state.paused || (sessionIsPaused && !state.observer)) {
    const isHeld = !step || step.stop_reason !== 'STOP_REASON_UNSPECIFIED';
    const detail = isHeld ? 'held until resumed' : 'stops when its command ends';
    return { tag: 'paused', tone: 'paused', detail };
  }
  if (state.silent) return { tag: 'silent', tone: 'stopped', detail: 'it has stopped reporting' };
  if (!step) return { tag: 'joined', detail: 'waiting for its first step' };
  if (format.isIdle(idleS)) {
    return { tag: 'idle', detail: `no step for ${format.duration(idleS)}` };
  }
  const reason = format.words(step.stop_reason, 'STOP_REASON_');
  if (reason === 'target lost') return { tag: 'holding', tone: 'paused', detail: step.stop_detail };
  if (reason !== 'unspecified' && reason !== 'observe only') {
    return { tag: `stop: ${reason}`, tone: 'stopped', detail: step.stop_detail };
  }
  const detail = reason === 'observe only' ? 'observing' : format.velocity(step.command);
  if ([step.frame_use, ...step.measurement_uses].includes('FRAME_USE_TOO_OLD')) {
    return { tag: 'frame too old', tone: 'stopped', detail };
  }
  const detects = currentMeasurements(robot).some(({ detections }) => detections.length > 0);
  return detects ? { tag: 'detection', tone: 'seen', detail } : { tag: '', detail };
}

/**
 * @param {HTMLElement} button
 * @param {boolean} isPaused
 * @param {((paused: boolean) => void) | null} setPaused
 */
function showPauseButton(button, isPaused, setPaused) {
  setText(button, isPaused ? 'Resume' : 'Pause');
  button.toggleAttribute('disabled', !setPaused);
  button.onclick = setPaused && (() => setPaused(!isPaused));
}

/**
 * Of the first robot that is following.
 * @param {RobotView[]} robots
 */
function showCosts(robots) {
  const [follower] = robots.flatMap(({ state, last_step: step }) =>
    step && step.stats && step.stats.costs.length ? [{ id: state.robot_id, ...step.stats }] : []);
  find('#costs').hidden = !follower;
  if (!follower) return;
  setText(find('#costs-robot'), follower.id);
  setText(find('#costs-rollouts'), `${follower.rollouts} rollouts`);
  const whole = follower.costs.reduce((sum, term) => sum + Math.abs(term.cost), 0) || 1;
  fillList(find('#costs ul'), '#cost-row', follower.costs, (term) => term.name, (row, term) => {
    setText(find('span', row), term.name.replace(/_/g, ' '));
    find('i', row).style.width = `${100 * Math.abs(term.cost) / whole}%`;
    find('i', row).dataset.tone = term.cost < 0 ? 'tracking' : 'seen';
    setText(find('data', row), format.signed(term.cost, 2));
  });
}

/** @param {SessionView} state */
function whereabouts({ mode, estimate }) {
  if (mode === 'MODE_TRACKING') return `Target at ${format.place(estimate.mean)}`;
  const [likeliest] = estimate.modes;
  if (!likeliest || likeliest.probability < 0.3) return 'No likely place yet';
  return `${Math.round(100 * likeliest.probability)}% near ${format.place(likeliest.mean)}`;
}

/**
 * @param {SessionView} state
 * @param {number} idleS Since the last call that changed the session.
 * @param {SetPaused | null} setPaused Null disables its buttons.
 * @param {SelectTarget | null} selectTarget The same.
 */
export function showPanel(state, idleS, setPaused, selectTarget) {
  format.showMode(find('#mode'), state);
  setText(find('#place'), whereabouts(state));
  showPauseButton(find('#pause'), state.paused, setPaused && ((paused) => setPaused('', paused)));
  find('#pause').classList.toggle('primary', state.paused);
  drawChart(find('#uncertainty'), state.history, (each) => each.uncertainty_m, format.metres);
  drawChart(find('#planning'), state.history, (each) => each.planning_time_s, format.milliseconds);
  const crowded = state.history.filter((each) => each.identity_probability !== undefined);
  find('#doubt').hidden = !state.people;
  drawChart(find('#doubt'), crowded, (each) => 1 - (each.identity_probability || 0),
    format.percent);
  showCosts(state.robots);
  showPeople(state, selectTarget);

  setText(find('#robot-count'), String(state.robots.length));
  find('#no-robots').hidden = state.robots.length > 0;
  const idOf = (/** @type {RobotView} */ robot) => robot.state.robot_id;
  fillList(find('#robots'), '#robot-row', state.robots, idOf, (row, robot, index) => {
    const { tag, tone = '', detail } = describe(robot, state.paused, idleS);
    find('i', row).style.background = format.robotColour(index);
    setText(find('.name', row), idOf(robot));
    find('.name', row).title = idOf(robot);
    setText(find('.tag', row), tag);
    find('.tag', row).dataset.tone = tone;
    setText(find('p', row), detail);
    const button = find('button', row);
    button.hidden = robot.state.observer;
    showPauseButton(button, robot.state.paused,
      setPaused && ((paused) => setPaused(idOf(robot), paused)));
    button.setAttribute('aria-label', `${button.textContent} ${idOf(robot)}`);
    const ahead = find('.ahead', row);
    ahead.hidden = !state.people;
    ahead.toggleAttribute('disabled', !selectTarget);
    ahead.onclick = selectTarget && (() => selectTarget({ in_front_of_robot_id: idOf(robot) }));
  });
}
