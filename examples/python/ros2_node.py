"""A ROS 2 node that searches for a target and follows it.

NOT RUN AGAINST ROS 2: read it as a sketch, and try it with the wheels off the ground. It relies on
a base that stops when /cmd_vel falls silent. aspire-robot is the tested way to drive a real robot.

    python3 ros2_node.py my_map.yaml

It takes /detections (geometry_msgs/PoseArray in base_link, one message a camera frame, empty when
nothing is seen) and the transform from map to base_link, and publishes /cmd_vel.
"""

import math
import sys
from typing import Any

import rclpy
from aspire_client import (Client, Kinematics, Pose, Robot, Sensor, Session, TransientError,
                           load_map)
from geometry_msgs.msg import PoseArray, Twist
from rclpy.time import Time
from tf2_ros import Buffer, TransformException, TransformListener

BASE = Kinematics(radius_m=0.25, max_linear_mps=0.3, max_angular_radps=1.0)
CAMERA = Sensor(max_range_m=4, field_of_view_rad=1.0, range_stddev_m=0.15, bearing_stddev_rad=0.02)
PERIOD_S = 0.2
LONGEST_DELAY_S = 0.15  # A step blocks the node for at most this, which is less than a period.
OLDEST_POSE_S = 0.5


class Searcher:
    def __init__(self, node: Any, session: Session) -> None:
        self.node = node
        self.session = session
        self.robot: Robot | None = None
        self.frame: Any = None
        self.transforms = Buffer()
        self.listener = TransformListener(self.transforms, node)
        self.wheels = node.create_publisher(Twist, "cmd_vel", 1)
        node.create_subscription(PoseArray, "detections", self.keep_frame, 1)
        node.create_timer(PERIOD_S, self.tick)

    def keep_frame(self, frame: Any) -> None:
        self.frame = frame

    def tick(self) -> None:
        """Every period ends in a command, and that is a stop unless a fresh one came."""
        twist = Twist()
        try:
            twist.linear.x, twist.angular.z = self.plan()
        except (TransformException, TransientError) as error:
            self.node.get_logger().warning(f"stopping: {error}", throttle_duration_sec=2)
        finally:
            self.wheels.publish(twist)

    def plan(self) -> tuple[float, float]:
        here, age_s = self.pose_at(Time())
        if age_s > OLDEST_POSE_S:
            raise TransformException(f"the newest pose is {age_s:.1f} s old")
        self.robot = self.robot or self.session.add_robot(
            "robot", here, BASE, CAMERA, control_period_s=PERIOD_S, rejoin=True)
        frame, self.frame = self.frame, None
        pose, detections = here, None
        if frame is not None:
            pose, age_s = self.pose_at(Time.from_msg(frame.header.stamp))
            detections = [Pose().detection_of((p.position.x, p.position.y)) for p in frame.poses]
        return self.robot.step(pose, detections, frame_age_s=age_s, current_pose=here,
                               command_delay_s=0.03, max_command_delay_s=LONGEST_DELAY_S).command

    def pose_at(self, time: Any) -> tuple[Pose, float]:
        """The robot's pose, and its age in seconds."""
        found = self.transforms.lookup_transform("map", "base_link", time)
        place, turn = found.transform.translation, found.transform.rotation
        age = self.node.get_clock().now() - Time.from_msg(found.header.stamp)
        return Pose(place.x, place.y, 2 * math.atan2(turn.z, turn.w)), max(0, age.nanoseconds / 1e9)


def main() -> None:
    rclpy.init()
    with Client() as client, client.create_session(load_map(sys.argv[1])) as session:
        rclpy.spin(Searcher(rclpy.create_node("aspire_searcher"), session).node)


if __name__ == "__main__":
    main()
