from aspire_client import Client, Kinematics, Pose, Sensor, load_map

room = load_map("examples/lab/room.yaml")
base = Kinematics(radius_m=0.15, max_linear_mps=0.5, max_angular_radps=1.5)
camera = Sensor(max_range_m=2.5, field_of_view_rad=1.0, range_stddev_m=0.1, bearing_stddev_rad=0.02)
pose, target = Pose(0.5, 0.5, 0.0), (5.4, 3.4)

with Client() as client, client.create_session(room) as session:
    robot = session.add_robot("rover", pose, base, camera, control_period_s=0.2)
    for tick in range(300):
        seen = pose.detection_of(target)  # Your detector goes here.
        in_view = camera.covers(seen) and room.has_line_of_sight(pose, target)
        step = robot.step(pose, [seen] if in_view else [], time_s=0.2 * tick)
        pose = pose.advance(step.command, 0.2)  # Your base goes here.
    print(f"{step.mode} at ({step.estimate.mean.x_m:.1f}, {step.estimate.mean.y_m:.1f})")
