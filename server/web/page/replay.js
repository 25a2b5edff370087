// Takes main.js's place when the server replays a recording.

import * as api from './api.js';
import { find, setText } from './dom.js';
import { clock } from './format.js';
import { MapView } from './map_view.js';
import { showPanel } from './panel.js';
import { PlanAgain } from './plan_again.js';
import { showTimeline } from './timeline.js';

const FRAME_MS = 100;
const RETRY_MS = 1000;
const KEY_STEP_S = 0.1;

const slider = /** @type {HTMLInputElement} */ (find('#time'));
const speed = /** @type {HTMLSelectElement} */ (find('#speed'));
const mapView = new MapView(null);
const planAgain = new PlanAgain(() => {
  setPlaying(false);
  return wantedS;
}, () => mapView.redraw());
mapView.drawOnTop = (/** @type {import('./painter.js').Painter} */ painter) =>
  planAgain.draw(painter);

let durationS = 0;
let wantedS = 0;
let isPlaying = false;

/** @param {number} timeS */
function seek(timeS) {
  wantedS = Math.max(0, Math.min(timeS, durationS));
  slider.value = String(wantedS);
  slider.setAttribute('aria-valuetext', clock(wantedS));
  planAgain.show(null);
}

/** @param {boolean} plays */
function setPlaying(plays) {
  if (plays && wantedS >= durationS) seek(0);
  isPlaying = plays;
  setText(find('#play'), plays ? 'Pause' : 'Play');
  // A link to this moment.
  if (!plays) history.replaceState(null, '', `#t=${wantedS.toFixed(3)}`);
}

/** @param {string} text Empty for none. */
function warn(text) {
  find('#banner').hidden = !text;
  setText(find('#banner'), text);
}

/** @param {number} ms */
const rest = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Asks for one moment at a time, so a slider that is dragged queues nothing.
 * @param {import('./messages').RunReport} report
 */
async function showMoments(report) {
  const damage = report.damage && `The recording ends early: ${report.damage}.`;
  let [shownS, progress, lastMs] = [NaN, '', performance.now()];
  for (;;) {
    const nowMs = performance.now();
    if (isPlaying && !document.hidden) {
      seek(wantedS + Number(speed.value) * Math.min(nowMs - lastMs, RETRY_MS) / 1000);
      if (wantedS >= durationS) setPlaying(false);
    }
    lastMs = nowMs;
    const askedS = wantedS;
    try {
      if (askedS !== shownS) {
        const news = await api.moment(askedS, progress);
        [shownS, progress] = [askedS, news.progress];
        find('#session').hidden = false;
        mapView.show(report.session_id, news);
        if (news.state) showPanel(news.state, 0, null, null);
        if (news.state) planAgain.offer(news.state);
        setText(find('#clock'), `${clock(shownS)} / ${clock(durationS)}`);
        warn(news.isExact ? damage : `${damage} The estimate and the commands are as recorded, ` +
          'but the belief and the findings could not be computed again exactly.');
      }
    } catch (error) {
      warn(`This moment cannot be shown: ${/** @type {api.CallError} */ (error).message}.`);
      await rest(RETRY_MS);
    }
    await rest(Math.max(10, (isPlaying ? FRAME_MS : 30) - (performance.now() - nowMs)));
  }
}

/** @param {import('./messages').RunReport} report */
function start(report) {
  durationS = report.duration_s;
  document.title = `${report.session_id} \u00b7 ASPIRe`;
  find('#recording-name').hidden = false;
  setText(find('#recording-name'), report.session_id);
  setText(find('#link'), `Recorded ${new Date(1000 * report.start_unix_time_s).toLocaleString()}`);
  const stopAt = (/** @type {number} */ timeS) => {
    seek(timeS);
    setPlaying(false);
  };
  showTimeline(report, stopAt);
  slider.max = String(durationS);
  slider.oninput = () => seek(Number(slider.value));
  slider.onchange = () => stopAt(Number(slider.value));
  slider.onkeydown = (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    stopAt(wantedS + direction * KEY_STEP_S * (event.shiftKey ? 10 : 1));
  };
  find('#play').onclick = () => setPlaying(!isPlaying);
  const followLink = () => seek(Number(new URLSearchParams(location.hash.slice(1)).get('t')) || 0);
  addEventListener('hashchange', followLink);
  followLink();
  return showMoments(report);
}

document.body.dataset.link = 'replay';
api.runReport().then(start, (error) => warn(`The recording cannot be shown: ${error.message}.`));
