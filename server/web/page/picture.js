// One session's picture: what is drawn, and in what order.

import { Floor } from './floor.js';
import { percent, robotColour } from './format.js';
import { Glide } from './glide.js';
import { prepareHeat } from './heat.js';
import * as people from './people_marks.js';
import * as marks from './robot_marks.js';

/** @typedef {import('./messages').Pose} Pose */
/** @typedef {import('./messages').SessionView} SessionView */
/** @typedef {import('./painter.js').Painter} Painter */

const TRUE_TARGET = '';  // No robot has this id.
const LEAST_LABELLED_PROBABILITY = 0.1;
const TAP_REACH_PX = 8;  // Beyond a person's disc.

/** @param {SessionView} state */
const bystandersOf = (state) => state.people ? state.people.bystanders : [];

export class Picture {
  /**
   * @param {import('./messages').Scene} scene
   * @param {SessionView} state
   */
  constructor(scene, state) {
    this.floor = new Floor(scene);
    this.state = state;
    this.drawHeat = prepareHeat(state.belief);
    /** @type {Map<string | number, Glide>} By a robot's id, or a track's. */
    this.glides = new Map();
  }

  /** @param {import('./messages').Scene} scene */
  setScene(scene) {
    this.floor = new Floor(scene);
  }

  /**
   * @param {number} trackId
   * @returns {import('./messages').Point | null} Where the bystander is drawn now.
   */
  placeOfPerson(trackId) {
    const glide = this.glides.get(trackId);
    return glide ? glide.at(performance.now()) : null;
  }

  /**
   * @param {import('./camera.js').Pixel} pixel
   * @param {import('./camera.js').Camera} camera
   * @returns {number} The id of the nearest bystander within a finger's reach, or 0.
   */
  personAt([x, y], camera) {
    let nearest = { id: 0, gap: people.personRadius(camera) + TAP_REACH_PX };
    for (const { track_id: id, position } of bystandersOf(this.state)) {
      const [atX, atY] = camera.toScreen(this.placeOfPerson(id) || position);
      const gap = Math.hypot(atX - x, atY - y);
      if (gap < nearest.gap) nearest = { id, gap };
    }
    return nearest.id;
  }

  /**
   * @param {SessionView} state
   * @param {number} nowMs
   */
  update(state, nowMs) {
    this.state = state;
    this.drawHeat = prepareHeat(state.belief);
    /** @type {Map<string | number, Pose>} */
    const poses = new Map(state.robots.map((robot) => [robot.state.robot_id, robot.state.pose]));
    if (state.true_target) poses.set(TRUE_TARGET, state.true_target);
    for (const track of bystandersOf(state)) {
      poses.set(track.track_id, { ...track.position, yaw_rad: 0 });
    }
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
      const views = active.flatMap(({ robot }) => marks.sensorsOf(robot)).length;
      const raysPerRad = Math.max(12, Math.min(120, 1200 / views));
      for (const { robot, pose, colour } of active) {
        for (const sensor of marks.sensorsOf(robot)) {
          painter.fieldOfView(marks.sensorPose(sensor, pose), sensor, floor, raysPerRad, colour);
        }
      }
    });
    for (const zone of floor.zones) painter.keepOutZone(zone.vertices);
    const searchArea = state.follow && state.follow.search_area;
    if (searchArea) painter.searchArea(searchArea.vertices);
    for (const { robot, pose, colour } of robots) {
      painter.trail([...robot.trail.slice(0, -1), pose], colour);
    }
    for (const { robot, pose, colour } of active) {
      painter.scanReturns(robot.scan_returns, colour);
      painter.obstacles(robot.obstacles);
      marks.drawSampledPaths(painter, robot);
      if (robot.last_step) painter.plan(robot.last_step.path.map((point) => point.pose), colour);
      marks.drawSidewaysCommand(painter, robot, pose, colour);
    }
    const tags = active.flatMap(
      ({ robot, colour }) => marks.drawDetections(painter, robot, floor, colour));
    const bystanders = bystandersOf(state)
      .map((track) => ({ track, at: this.placeOfPerson(track.track_id) || track.position }));
    for (const at of state.true_bystanders) people.drawTrueBystander(painter, at);
    for (const { track, at } of bystanders) people.drawPerson(painter, track, at);
    painter.estimate(state.estimate, state.mode === 'MODE_TRACKING');
    if (state.true_target) painter.trueTarget(poseOf(TRUE_TARGET, state.true_target));
    for (const { robot, pose, colour } of robots) painter.robot(robot, pose, colour);

    for (const { robot, pose, colour } of robots) {
      painter.label(robot.state.robot_id, pose, painter.radiusOf(robot) + 12, colour);
    }
    if (state.people && state.people.target_track_id && state.mode === 'MODE_TRACKING') {
      const { target_track_id: id, identity_probability: chance } = state.people;
      painter.label(`#${id} \u00b7 ${percent(chance)}`, state.estimate.mean, 26);
    }
    bystanders.sort((a, b) => b.track.target_probability - a.track.target_probability);
    for (const { track, at } of bystanders) people.labelPerson(painter, track, at);
    for (const { text, at } of tags) painter.label(text, at, 24);
    for (const { probability, mean } of state.estimate.modes) {
      if (probability < LEAST_LABELLED_PROBABILITY || probability > 0.955) continue;
      // In a crowd, the people's own labels say it.
      if (state.people && state.mode === 'MODE_TRACKING') continue;
      painter.label(percent(probability), mean, 14);
    }
  }
}
