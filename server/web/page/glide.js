// Moves markers smoothly between the poses that arrive a few times a second.

/** @typedef {import('./messages').Pose} Pose */

const LONGEST_GLIDE_MS = 300;
const isStill = matchMedia('(prefers-reduced-motion: reduce)').matches;

export class Glide {
  /** @param {Pose} pose */
  constructor(pose) {
    this.from = pose;
    this.to = pose;
    this.startMs = -Infinity;
    this.lengthMs = 1;
  }

  /**
   * Takes as long as the last pose lasted, so that steady motion looks steady.
   * @param {Pose} pose
   * @param {number} nowMs
   */
  aim(pose, nowMs) {
    const { to } = this;
    if (pose.x_m === to.x_m && pose.y_m === to.y_m && pose.yaw_rad === to.yaw_rad) return;
    this.from = isStill ? pose : this.at(nowMs);
    this.to = pose;
    this.lengthMs = Math.min(LONGEST_GLIDE_MS, nowMs - this.startMs + 1);
    this.startMs = nowMs;
  }

  /** @param {number} nowMs */
  isMoving(nowMs) {
    return this.from !== this.to && nowMs < this.startMs + this.lengthMs;
  }

  /**
   * @param {number} nowMs
   * @returns {Pose}
   */
  at(nowMs) {
    if (!this.isMoving(nowMs)) return this.to;
    const { from, to } = this;
    const share = (nowMs - this.startMs) / this.lengthMs;
    const turn = to.yaw_rad - from.yaw_rad;
    return {
      x_m: from.x_m + share * (to.x_m - from.x_m),
      y_m: from.y_m + share * (to.y_m - from.y_m),
      yaw_rad: from.yaw_rad + share * Math.atan2(Math.sin(turn), Math.cos(turn)),
    };
  }
}
