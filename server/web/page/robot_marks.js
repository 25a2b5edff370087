// Draws what a robot measures and what it weighs. Sizes are in CSS pixels.

/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Pose} Pose */
/** @typedef {import('./messages').RobotView} RobotView */
/** @typedef {import('./messages').Sensor} Sensor */
/** @typedef {import('./painter.js').Painter} Painter */

const ARC_POINTS_PER_RAD = 16;
const COMMAND_AHEAD_S = 1;
const LEAST_SIDEWAYS_MPS = 0.02;
const SHOWN_PAST_PERIOD_S = 1;
const CHEAP_HUE = 150;  // Green, falling to red.

/**
 * @param {Pose} from
 * @param {number} rangeM
 * @param {number} bearingRad
 * @returns {Point}
 */
export const pointAt = (from, rangeM, bearingRad) => ({
  x_m: from.x_m + rangeM * Math.cos(from.yaw_rad + bearingRad),
  y_m: from.y_m + rangeM * Math.sin(from.yaw_rad + bearingRad),
});

/** @param {RobotView} robot */
export const sensorsOf = (robot) => robot.sensor ? [robot.sensor, ...robot.extra_sensors] : [];

/**
 * @param {Sensor} sensor
 * @param {Pose} base
 * @returns {Pose}
 */
export function sensorPose({ mount }, base) {
  if (!mount) return base;
  const place = pointAt(base, Math.hypot(mount.x_m, mount.y_m), Math.atan2(mount.y_m, mount.x_m));
  return { ...place, yaw_rad: base.yaw_rad + mount.yaw_rad };
}

/**
 * Each sensor's latest, unless the sensor has fallen silent since.
 * @param {RobotView} robot
 */
export function currentMeasurements(robot) {
  return robot.measurements.flatMap(({ sensor_id: id, age_s: ageS, pose, detections }) => {
    const sensor = robot.extra_sensors.find((each) => each.sensor_id === id) || robot.sensor;
    if (!sensor || !pose || ageS > (sensor.period_s || 0) + SHOWN_PAST_PERIOD_S) return [];
    return [{ sensor, eye: sensorPose(sensor, pose), detections }];
  });
}

/**
 * A detection is drawn as all the places that it may mean: a ray for a bearing, an arc for a range,
 * and a point for both.
 * @param {Painter} painter
 * @param {RobotView} robot
 * @param {import('./floor.js').Floor} floor
 * @param {string} colour
 * @returns {{text: string, at: Point}[]} The tags' labels, which go on top of everything.
 */
export function drawDetections(painter, robot, floor, colour) {
  return currentMeasurements(robot).flatMap(({ sensor, eye, detections }) => {
    return detections.flatMap(({ range_m: rangeM, bearing_rad: bearingRad, tag_id: tag }) => {
      let at = pointAt(eye, rangeM, bearingRad);
      if (sensor.kind === 'SENSOR_KIND_BEARING_ONLY') {
        const sightM = floor.sightM(eye, eye.yaw_rad + bearingRad, sensor.max_range_m);
        at = pointAt(eye, sightM, bearingRad);
        painter.trace([eye, at]);
        painter.stroke(colour, 2);
      } else if (sensor.kind === 'SENSOR_KIND_RANGE_ONLY') {
        const pieces = Math.ceil(ARC_POINTS_PER_RAD * sensor.field_of_view_rad);
        at = pointAt(eye, rangeM, 0);
        painter.trace(Array.from({ length: pieces + 1 },
          (_, i) => pointAt(eye, rangeM, sensor.field_of_view_rad * (i / pieces - 0.5))));
        painter.stroke(colour, 2);
      } else {
        painter.detection(eye, at, colour);
      }
      return tag === undefined ? [] : [{ text: `tag ${tag}`, at }];
    });
  });
}

/**
 * Colours go by rank, since one path into a wall costs more than all the rest.
 * @param {Painter} painter
 * @param {RobotView} robot
 */
export function drawSampledPaths(painter, robot) {
  const dearestFirst = [...robot.sampled_paths].sort((a, b) => b.cost - a.cost);
  dearestFirst.forEach(({ points }, rank) => {
    const merit = (rank + 1) / dearestFirst.length;
    painter.trace(points);
    painter.stroke(`hsla(${CHEAP_HUE * merit}, 75%, 62%, ${0.35 + 0.35 * merit})`, 1);
  });
}

/**
 * An arrow along the command, when that is not where the robot points.
 * @param {Painter} painter
 * @param {RobotView} robot
 * @param {Pose} pose
 * @param {string} colour
 */
export function drawSidewaysCommand(painter, robot, pose, colour) {
  const command = robot.last_step && robot.last_step.command;
  if (!command || Math.abs(command.lateral_mps) < LEAST_SIDEWAYS_MPS) return;
  const pixelM = 1 / painter.camera.pixelsPerM;
  const courseRad = Math.atan2(command.lateral_mps, command.linear_mps);
  const lengthM = COMMAND_AHEAD_S * Math.hypot(command.lateral_mps, command.linear_mps);
  const reachM = (painter.radiusOf(robot) + 6) * pixelM + lengthM;
  const tip = { ...pointAt(pose, reachM, courseRad), yaw_rad: pose.yaw_rad + courseRad };
  painter.trace([pose, tip, pointAt(tip, 7 * pixelM, 2.6), tip, pointAt(tip, 7 * pixelM, -2.6)]);
  painter.stroke(colour, 2);
}
