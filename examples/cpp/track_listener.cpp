// An example consumer in C++: it prints the targets of every frame.
#include "describe_tracks.hpp"
#include "rclcpp/rclcpp.hpp"

int main(int argc, char ** argv)
{
  using levelset_tracking_msgs::msg::TrackArray;
  rclcpp::init(argc, argv);
  auto node = rclcpp::Node::make_shared("track_listener");
  auto subscription = node->create_subscription<TrackArray>(
    "tracker/track_array", 10, [&node](TrackArray::ConstSharedPtr array) {
      RCLCPP_INFO(node->get_logger(), "%s", describe_tracks(*array).c_str());
    });
  rclcpp::spin(node);
  rclcpp::shutdown();
}
