<?xml version="1.0"?>
<package format="3">
  <name>aspire_ros</name>
  <version>0.1.0</version>
  <description>Starts ASPIRe's server and robot client, which find and follow a target.</description>
  <maintainer email="aspire@example.invalid">The ASPIRe authors</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
