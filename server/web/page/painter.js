// Draws each kind of thing on the map. Sizes are in CSS pixels unless they say otherwise.

import { pointAt } from './robot_marks.js';

/** @typedef {import('./camera.js').Camera} Camera */
/** @typedef {import('./camera.js').Pixel} Pixel */
/** @typedef {import('./messages').Gaussian} Gaussian */
/** @typedef {import('./messages').Point} Point */
/** @typedef {import('./messages').Pose} Pose */
/** @typedef {import('./messages').RobotView} RobotView */

const INK = '#090d14';
const AMBER = '#ffb454';
const RED = '#ff7a85';
const GREEN = '#5ee6a0';
const VIOLET = '#c4a1ff';
const SIGMAS_FOR_95_PERCENT = 2.448;
const LEAST_ROBOT_RADIUS = 6.5;
const LONGEST_LABEL = 18;
const LABEL_HEIGHT = 13;
const TRAIL_SHADES = 10;
const ARROW = [[0.7, 0], [-0.45, 0.5], [-0.15, 0], [-0.45, -0.5]];

export class Painter {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  constructor(context, camera) {
    this.context = context;
    this.camera = camera;
    /** @type {{x: number, y: number, width: number, height: number}[]} What no label may cover. */
    this.taken = [];
    context.lineCap = 'round';
    context.lineJoin = 'round';
    context.font = '600 11px Inter, system-ui, sans-serif';
    context.textAlign = 'center';
    context.textBaseline = 'middle';
  }

  /** @param {Point[]} points */
  trace(points) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.camera.toScreen(point));
  }

  /**
   * @param {Point} centre
   * @param {number} radius
   */
  traceCircle(centre, radius) {
    this.context.beginPath();
    this.context.arc(...this.camera.toScreen(centre), radius, 0, 2 * Math.PI);
  }

  /**
   * @param {string} colour
   * @param {number} width
   * @param {number[]} [dashes]
   */
  stroke(colour, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    this.context.stroke();
  }

  /** @param {string | CanvasGradient} style */
  fill(style) {
    this.context.fillStyle = style;
    this.context.fill();
  }

  /** @param {number} pitchM */
  graticule(pitchM) {
    const { camera, context } = this;
    const corner = camera.toMap([0, 0]);
    const [left, top] = camera.toScreen({
      x_m: Math.floor(corner.x_m / pitchM) * pitchM, y_m: Math.ceil(corner.y_m / pitchM) * pitchM,
    });
    const pitch = pitchM * camera.pixelsPerM;
    context.fillStyle = '#ffffff09';
    for (let x = left; x < camera.width; x += pitch) context.fillRect(x, 0, 1, camera.height);
    for (let y = top; y < camera.height; y += pitch) context.fillRect(0, y, camera.width, 1);
  }

  /** @param {Point[]} vertices */
  keepOutZone(vertices) {
    this.trace(vertices);
    this.context.closePath();
    this.fill(`${RED}22`);
    this.stroke(`${RED}aa`, 1, [4, 4]);
  }

  /** @param {Point[]} vertices */
  searchArea(vertices) {
    this.trace(vertices);
    this.context.closePath();
    this.stroke(`${GREEN}cc`, 1.5, [8, 5]);
  }

  /**
   * @param {Pose} pose The sensor's own.
   * @param {import('./messages').Sensor} sensor
   * @param {import('./floor.js').Floor} floor
   * @param {number} raysPerRad
   * @param {string} colour
   */
  fieldOfView(pose, sensor, floor, raysPerRad, colour) {
    const rays = Math.ceil(raysPerRad * sensor.field_of_view_rad);
    const [near, far] = /** @type {Point[][]} */ ([[], []]);
    for (let ray = 0; ray <= rays; ray++) {
      const bearingRad = sensor.field_of_view_rad * (ray / rays - 0.5);
      const sightM = floor.sightM(pose, pose.yaw_rad + bearingRad, sensor.max_range_m);
      far.push(pointAt(pose, sightM, bearingRad));
      near.push(pointAt(pose, Math.min(sightM, sensor.min_range_m), bearingRad));
    }
    const [x, y] = this.camera.toScreen(pose);
    const glow = this.context.createRadialGradient(
      x, y, 0, x, y, sensor.max_range_m * this.camera.pixelsPerM);
    // A view all round would hide the others.
    const isWide = sensor.field_of_view_rad > Math.PI;
    glow.addColorStop(0, `${colour}${isWide ? '26' : '80'}`);
    glow.addColorStop(1, `${colour}${isWide ? '10' : '26'}`);
    this.trace(far.concat(near.reverse()));
    this.context.closePath();
    this.fill(glow);
    if (!isWide) this.stroke(`${colour}80`, 1);
  }

  /**
   * @param {Point[]} points Oldest first.
   * @param {string} colour
   */
  trail(points, colour) {
    this.context.lineCap = 'butt';
    for (let shade = 0; shade < TRAIL_SHADES; shade++) {
      const [first, last] = [shade, shade + 1]
        .map((end) => Math.floor(end * (points.length - 1) / TRAIL_SHADES));
      this.context.globalAlpha = 0.12 + 0.6 * ((shade + 1) / TRAIL_SHADES) ** 1.5;
      this.trace(points.slice(first, last + 1));
      this.stroke(colour, 1.5);
    }
    Object.assign(this.context, { globalAlpha: 1, lineCap: 'round' });
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   */
  plan(points, colour) {
    if (points.length < 2) return;
    this.trace(points);
    this.stroke(`${INK}70`, 3.75, [4, 7]);
    this.stroke(colour, 1.75, [4, 7]);
    this.traceCircle(points[points.length - 1], 2.5);
    this.fill(colour);
  }

  /** @param {Point[]} points */
  obstacles(points) {
    this.dots(points, RED, 2.5);
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   */
  scanReturns(points, colour) {
    this.dots(points, `${colour}cc`, 2);
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   * @param {number} side
   */
  dots(points, colour, side) {
    this.context.fillStyle = colour;
    for (const [x, y] of points.map((point) => this.camera.toScreen(point))) {
      this.context.fillRect(x - side / 2, y - side / 2, side, side);
    }
  }

  /**
   * @param {Point} from
   * @param {Point} point
   * @param {string} colour
   */
  detection(from, point, colour) {
    this.trace([from, point]);
    this.stroke(`${colour}99`, 1);
    this.traceCircle(point, 5);
    this.stroke(colour, 2);
  }

  /** @param {Gaussian} gaussian */
  traceEllipse({ mean, covariance_xx_m2: xx, covariance_xy_m2: xy, covariance_yy_m2: yy }) {
    const gap = Math.hypot((xx - yy) / 2, xy);
    const scale = SIGMAS_FOR_95_PERCENT * this.camera.pixelsPerM;
    const [long, short] = [gap, -gap]
      .map((each) => scale * Math.sqrt(Math.max(0, (xx + yy) / 2 + each)));
    this.context.beginPath();
    this.context.ellipse(...this.camera.toScreen(mean), long, short,
      -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
  }

  /**
   * @param {Gaussian} estimate
   * @param {boolean} isFirm A belief in many places has a mean that says little.
   */
  estimate(estimate, isFirm) {
    this.traceEllipse(estimate);
    this.stroke(isFirm ? AMBER : `${AMBER}55`, isFirm ? 1.5 : 1, isFirm ? [] : [2, 6]);
    const [x, y] = this.camera.toScreen(estimate.mean);
    this.context.beginPath();
    // Open in the middle, where the true target and a small ellipse may be.
    const [inner, outer] = isFirm ? [9, 15] : [3, 7];
    for (const [across, down] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
      this.context.moveTo(x + inner * across, y + inner * down);
      this.context.lineTo(x + outer * across, y + outer * down);
    }
    this.stroke(isFirm ? INK : `${INK}66`, 4);
    this.stroke(AMBER, isFirm ? 2 : 1.25);
    if (isFirm) this.taken.push({ x, y, width: 2 * outer, height: 2 * outer });
  }

  /** @param {Point} point */
  trueTarget(point) {
    const [x, y] = this.camera.toScreen(point);
    this.context.beginPath();
    for (const [across, down] of [[6, 0], [0, 6], [-6, 0], [0, -6]]) {
      this.context.lineTo(x + across, y + down);
    }
    this.context.closePath();
    this.stroke(INK, 3);
    this.fill('#ffffff');
    this.taken.push({ x, y, width: 12, height: 12 });
  }

  /** @param {RobotView} robot */
  radiusOf(robot) {
    return Math.max(LEAST_ROBOT_RADIUS, robot.radius_m * this.camera.pixelsPerM);
  }

  /**
   * @param {RobotView} robot
   * @param {Pose} pose
   * @param {string} colour
   */
  robot(robot, pose, colour) {
    const { context } = this;
    const radius = this.radiusOf(robot);
    const reason = robot.last_step ? robot.last_step.stop_reason : 'STOP_REASON_UNSPECIFIED';
    if (!/_(UNSPECIFIED|OBSERVE_ONLY)$/.test(reason)) {
      this.traceCircle(pose, radius + 4);
      this.stroke(reason === 'STOP_REASON_PAUSED' ? VIOLET : RED, 2);
    }
    const [x, y] = this.camera.toScreen(pose);
    this.taken.push({ x, y, width: 2 * radius, height: 2 * radius });
    context.save();
    context.translate(x, y);
    context.rotate(-pose.yaw_rad);
    context.scale(radius, radius);
    context.beginPath();
    if (robot.state.observer) context.rect(-0.85, -0.85, 1.7, 1.7);
    else context.arc(0, 0, 1, 0, 2 * Math.PI);
    this.stroke(INK, 3 / radius);
    this.fill(robot.state.silent ? '#6b778c' : colour);
    context.beginPath();
    for (const [ahead, aside] of ARROW) context.lineTo(ahead, aside);
    this.fill(INK);
    context.restore();
  }

  /**
   * Goes on the first side of the point that has room, if one has.
   * @param {string} text
   * @param {Point} point
   * @param {number} clearance
   * @param {string} [colour]
   */
  label(text, point, clearance, colour = AMBER) {
    const letters = [...text];
    const shown = letters.length > LONGEST_LABEL ?
      `${letters.slice(0, LONGEST_LABEL - 1).join('')}\u2026` : text;
    const { width } = this.context.measureText(shown);
    const [pointX, pointY] = this.camera.toScreen(point);
    const aside = clearance + (width - LABEL_HEIGHT) / 2;
    // A label stays whole while its point is in view.
    const leastX = Math.min(pointX + width / 2, width / 2 + 2);
    const mostX = Math.max(pointX - width / 2, this.camera.width - width / 2 - 2);
    const box = [[0, -clearance], [0, clearance], [aside, 0], [-aside, 0]]
      .map(([dx, dy]) => ({
        x: Math.max(leastX, Math.min(pointX + dx, mostX)),
        y: pointY + dy,
        width,
        height: LABEL_HEIGHT,
      }))
      .find(({ x, y }) => this.taken.every((other) =>
        Math.abs(other.y - y) > (other.height + LABEL_HEIGHT) / 2 ||
        Math.abs(other.x - x) > (other.width + width) / 2 + 2));
    if (!box) return;
    this.taken.push(box);
    this.context.setLineDash([]);
    Object.assign(this.context, { strokeStyle: `${INK}cc`, lineWidth: 3.5, fillStyle: colour });
    this.context.strokeText(shown, box.x, box.y);
    this.context.fillText(shown, box.x, box.y);
  }

  /** @param {Point} point */
  pin(point) {
    this.traceCircle(point, 9);
    this.fill('#ffffff33');
    this.stroke('#ffffff', 1.5);
    this.traceCircle(point, 2);
    this.fill('#ffffff');
  }
}
