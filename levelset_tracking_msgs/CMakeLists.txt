cmake_minimum_required(VERSION 3.16)
project(levelset_tracking_msgs)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Outline.msg
  msg/Outline3D.msg
  msg/Track.msg
  msg/Track3D.msg
  msg/Track3DArray.msg
  msg/TrackArray.msg
  DEPENDENCIES geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
