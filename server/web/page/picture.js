// One session's picture: what is drawn, and in what order.

import { Floor } from './floor.js';
import { robotColour } from './format.js';
import { Glide } from './glide.js';
import { prepareHeat } from './heat.js';

/** @typedef {import('./messages').Pose} Pose */
/** @typedef {import('./messages').SessionView} SessionView */
/** @typedef {import('./painter.js').Painter} Painter */

const TRUE_TARGET = '';  // No robot has this id.
const LEAST_LABELLED_PROBABILITY = 0.1;

export class Picture {
  /**
   * @param {import('./messages').Scene} scene
   * @param {SessionView} state
   */
  constructor(scene, state) {
    this.floor = new Floor(scene);
    this.state = state;
    this.drawHeat = prepareHeat(state.belief);
    /** @type {Map<string, Glide>} */
    this.glides = new Map();
  }

  /**
   * @param {SessionView} state
   * @param {number} nowMs
   */
  update(state, nowMs) {
    this.state = state;
    this.drawHeat = prepareHeat(state.belief);
    const poses = new Map(state.robots.map((robot) => [robot.state.robot_id, robot.state.pose]));
    if (state.true_target) poses.set(TRUE_TARGET, state.true_target);
    this.glides = new Map([...poses].map(([id, pose]) => {
      const glide = this.glides.get(id) || new Glide(pose);
      glide.aim(pose, nowMs);
      return [id, glide];
    }));
  }

  /** @param {number} nowMs */
  isMoving(nowMs) {
    return [...this.glides.values()].some((glide) => glide.isMoving(nowMs));
  }

  /**
   * @param {Painter} painter
   * @param {number} pitchM Of the graticule.
   * @param {number} nowMs
   */
  draw(painter, pitchM, nowMs) {
    const { floor, state } = this;
    const poseOf = (/** @type {string} */ id, /** @type {Pose} */ latest) => {
      const glide = this.glides.get(id);
      return glide ? glide.at(nowMs) : latest;
    };
    const robots = state.robots.map((robot, index) => (
      { robot, pose: poseOf(robot.state.robot_id, robot.state.pose), colour: robotColour(index) }));
    const active = robots.filter(({ robot }) => !robot.state.silent);

    floor.draw(painter.context, painter.camera, () => {
      painter.graticule(pitchM);
      this.drawHeat(painter.context, painter.camera);
      const raysPerRad = Math.max(12, Math.min(120, 1200 / active.length));
      for (const { robot, pose, colour } of active) {
        if (robot.sensor) painter.fieldOfView(pose, robot.sensor, floor, raysPerRad, colour);
      }
    });
    for (const zone of floor.zones) painter.keepOutZone(zone.vertices);
    for (const { robot, pose, colour } of robots) {
      painter.trail([...robot.trail.slice(0, -1), pose], colour);
    }
    for (const { robot, pose, colour } of active) {
      painter.obstacles(robot.obstacles);
      if (robot.last_step) painter.plan(robot.last_step.path.map((point) => point.pose), colour);
      for (const point of robot.detections) painter.detection(pose, point, colour);
    }
    painter.estimate(state.estimate, state.mode === 'MODE_TRACKING');
    if (state.true_target) painter.trueTarget(poseOf(TRUE_TARGET, state.true_target));
    for (const { robot, pose, colour } of robots) painter.robot(robot, pose, colour);

    for (const { robot, pose, colour } of robots) {
      painter.label(robot.state.robot_id, pose, painter.radiusOf(robot) + 12, colour);
    }
    for (const { probability, mean } of state.estimate.modes) {
      const percent = Math.round(100 * probability);
      if (probability < LEAST_LABELLED_PROBABILITY || percent > 95) continue;
      painter.label(`${percent}%`, mean, 14);
    }
  }
}
