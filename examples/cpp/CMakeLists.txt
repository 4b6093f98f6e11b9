# In a sourced workspace: cmake -S . -B build && cmake --build build && build/track_listener
cmake_minimum_required(VERSION 3.16)
project(track_listener CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(levelset_tracking_msgs REQUIRED)
find_package(rclcpp REQUIRED)

add_executable(track_listener track_listener.cpp)
target_link_libraries(track_listener rclcpp::rclcpp ${levelset_tracking_msgs_TARGETS})
