# Shares the base. Give the robot file `command_topic: cmd_vel_aspire`, and remap twist_mux's
# cmd_vel_out to the base's topic. A gamepad overrides ASPIRe, which overrides Nav2 while it drives.
/**:
  ros__parameters:
    topics:
      joystick: {topic: cmd_vel_joy, timeout: 0.5, priority: 100}
      aspire: {topic: cmd_vel_aspire, timeout: 0.5, priority: 50}
      navigation: {topic: cmd_vel_nav, timeout: 0.5, priority: 10}
