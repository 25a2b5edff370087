"""A ROS 2 node that searches for a target and follows it.

NOT RUN AGAINST ROS 2: read it as a sketch, and try it with the wheels off the ground. It relies on
a base that stops when /cmd_vel falls silent. aspire-robot is the tested way to drive a real robot.

    python3 ros2_node.py my_map.yaml [--server HOST:PORT] [--ros-args ...]

It takes /detections (geometry_msgs/PoseArray in base_link, one message a camera frame, empty when
nothing is seen) and the transform from map to base_link, and publishes /cmd_vel.
"""

import argparse
import math
import signal
import threading
from time import sleep
from typing import Any

import rclpy
from aspire_client import (Client, Kinematics, Pose, Robot, Sensor, Session, TransientError,
                           load_map)
from geometry_msgs.msg import PoseArray, Twist
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rclpy.utilities import remove_ros_args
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
        # Best effort, which hears reliable publishers too.
        node.create_subscription(PoseArray, "detections", self.keep_frame, qos_profile_sensor_data)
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

    def stop(self) -> None:
        """Repeated, since the node is about to end and one message may be lost."""
        for _ in range(5):
            self.wheels.publish(Twist())
            sleep(0.05)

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
            detections = [Pose().detection_of((p.position.x, p.position.y)) for p in frame.poses
                          if math.isfinite(p.position.x + p.position.y)]
            if frame.poses and not detections:  # Seen, but not placed: that is no empty frame.
                detections = None
        return self.robot.step(pose, detections, frame_age_s=age_s, current_pose=here,
                               command_delay_s=0.03, max_command_delay_s=LONGEST_DELAY_S).command

    def pose_at(self, time: Any) -> tuple[Pose, float]:
        """The robot's pose, and its age in seconds."""
        found = self.transforms.lookup_transform("map", "base_link", time)
        place, turn = found.transform.translation, found.transform.rotation
        age = self.node.get_clock().now() - Time.from_msg(found.header.stamp)
        return Pose(place.x, place.y, 2 * math.atan2(turn.z, turn.w)), max(0, age.nanoseconds / 1e9)


def main() -> None:
    parser = argparse.ArgumentParser(description="Searches for a target and follows it.")
    parser.add_argument("map", help="a ROS map's YAML file")
    parser.add_argument("--server", default="127.0.0.1:50051", metavar="HOST:PORT")
    arguments = parser.parse_args(remove_ros_args()[1:])
    rclpy.init()
    # rclpy's own handlers would shut ROS down before the base could be told to stop.
    ending = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: ending.set())
    grid = load_map(arguments.map)
    with Client(arguments.server) as client, client.create_session(grid) as session:
        searcher = Searcher(rclpy.create_node("aspire_searcher"), session)
        try:
            while not ending.is_set():
                rclpy.spin_once(searcher.node, timeout_sec=PERIOD_S)
        finally:
            searcher.stop()


if __name__ == "__main__":
    main()
