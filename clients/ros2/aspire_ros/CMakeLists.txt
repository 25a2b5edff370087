# Only files to launch with. The programs come from a bundle or a package, and need no ROS library.
cmake_minimum_required(VERSION 3.5)
project(aspire_ros NONE)
find_package(ament_cmake REQUIRED)
install(DIRECTORY config launch rviz DESTINATION share/${PROJECT_NAME})
ament_package()
