// A recording's slider, with its modes, losses, stops and costs marked, and the list of incidents.

import { fillList, find, setText } from './dom.js';
import { clock, words } from './format.js';

/** @typedef {import('./messages').RunReport} RunReport */
/** @typedef {{timeS: number, lengthS: number, tone: string, title: string, text: string}} Mark */

const SVG = 'http://www.w3.org/2000/svg';
const COST_COLOURS = [
  '#4cc9f0', '#ffb454', '#5ee6a0', '#c4a1ff', '#ff7a85', '#c8ee6a', '#8fa6ff', '#f0d9a8',
  '#3fe0d8', '#f08fd0', '#93a0b5',
];
const FULL_HEIGHT_QUANTILE = 0.95;  // One near miss costs more than all the rest of a run.
const MOST_INCIDENT_ROWS = 200;

/** @param {number} timeS */
const seconds = (timeS) => `${timeS.toFixed(1)} s`;

/**
 * @param {RunReport} report
 * @returns {Mark[]} In order of time.
 */
function incidentsOf({ losses, stops, events }) {
  const lost = losses.map((loss) => {
    const cause = words(loss.cause, 'LOSS_CAUSE_');
    const end = `${loss.found_again ? 'found again after' : 'still lost after'} `;
    return {
      timeS: loss.time_s, lengthS: loss.duration_s, tone: 'lost',
      title: cause === 'unspecified' ? 'Lost' : `Lost: ${cause}`,
      text: (cause === 'unspecified' ? '' : `last seen at ${clock(loss.last_seen_s)}, `) +
        end + seconds(loss.duration_s),
    };
  });
  const stopped = stops.map((stop) => ({
    timeS: stop.time_s, lengthS: stop.duration_s, tone: 'seen',
    title: `Stop: ${words(stop.reason, 'STOP_REASON_')}`,
    text: `${stop.robot_id}, ${seconds(stop.duration_s)}: ${stop.detail}`,
  }));
  const others = events.map(({ time_s: timeS, kind }) => ({
    timeS, lengthS: 0, tone: kind === 'gap' ? 'lost' : 'paused',
    title: kind === 'gap' ? 'Gap in the recording' : `Call: ${words(kind, '')}`, text: '',
  }));
  return [...lost, ...stopped, ...others].sort((a, b) => a.timeS - b.timeS);
}

/**
 * @param {HTMLElement} lane
 * @param {Mark[]} marks
 * @param {number} durationS
 */
function fillLane(lane, marks, durationS) {
  lane.replaceChildren(...marks.map(({ timeS, lengthS, tone }) => {
    const mark = document.createElement('i');
    mark.dataset.tone = tone;
    mark.style.left = `${100 * timeS / durationS}%`;
    mark.style.width = `${100 * lengthS / durationS}%`;
    return mark;
  }));
}

/**
 * Stacks the terms by their size.
 * @param {RunReport['costs']} terms
 */
function drawCosts(terms) {
  const parts = terms.length ? terms[0].costs.length : 0;
  let below = Array(parts).fill(0);
  const stacks = terms.map(({ costs }) => {
    const bottom = below;
    below = bottom.map((sum, part) => sum + Math.abs(costs[part]));
    return { bottom, top: below };
  });
  const totals = below.filter((sum) => sum > 0).sort((a, b) => a - b);
  const full = totals[Math.floor(FULL_HEIGHT_QUANTILE * (totals.length - 1))] || 1;
  const heightOf = (/** @type {number} */ sum) => (100 - 100 * Math.min(1, sum / full)).toFixed(1);
  const chart = find('#timeline svg');
  chart.setAttribute('viewBox', `0 0 ${parts || 1} 100`);
  chart.replaceChildren(...stacks.map(({ bottom, top }, index) => {
    const path = document.createElementNS(SVG, 'path');
    path.setAttribute('fill', COST_COLOURS[index % COST_COLOURS.length]);
    path.setAttribute('d', top.map(
      (sum, part) => `M${part} ${heightOf(sum)}h1V${heightOf(bottom[part])}h-1z`).join(''));
    return path;
  }));
  fillList(find('#timeline ul'), '#term-row', terms, (term) => term.name, (row, term, index) => {
    find('i', row).style.background = COST_COLOURS[index % COST_COLOURS.length];
    setText(find('span', row), words(term.name, ''));
  });
}

/**
 * @param {RunReport} report
 * @param {(timeS: number) => void} seek
 */
export function showTimeline(report, seek) {
  const durationS = report.duration_s || 1;
  const incidents = incidentsOf(report);
  fillLane(find('#lane-modes'), report.modes.map(({ time_s: timeS, mode }, index) => ({
    timeS, lengthS: (report.modes[index + 1] || { time_s: durationS }).time_s - timeS,
    tone: words(mode, 'MODE_'), title: '', text: '',
  })), durationS);
  fillLane(find('#lane-stops'), incidents.filter(({ title }) => !title.startsWith('Lost')),
    durationS);
  drawCosts(report.costs);

  setText(find('#incident-count'), String(incidents.length));
  const shown = incidents.slice(0, MOST_INCIDENT_ROWS).map((mark, key) => ({ ...mark, key }));
  let note = incidents.length ? '' : 'No loss and no stop.';
  if (shown.length < incidents.length) note = 'The rest are marked on the slider.';
  setText(find('#incident-note'), note);
  fillList(find('#incidents ul'), '#incident-row', shown, ({ key }) => `${key}`, (row, mark) => {
    setText(find('time', row), clock(mark.timeS));
    setText(find('.tag', row), mark.title);
    find('.tag', row).dataset.tone = mark.tone;
    setText(find('.quiet', row), mark.text);
    find('button', row).onclick = () => seek(mark.timeS);
  });
}
