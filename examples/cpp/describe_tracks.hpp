// Reads a TrackArray. This part of the example needs only the message headers.
#pragma once

#include <cmath>
#include <sstream>
#include <string>

#include "levelset_tracking_msgs/msg/track_array.hpp"

// Returns one line of text for each target that is not lost.
inline std::string describe_tracks(const levelset_tracking_msgs::msg::TrackArray & array)
{
  using levelset_tracking_msgs::msg::Track;
  std::ostringstream text;
  for (const Track & track : array.tracks) {
    if (track.status == Track::LOST) {
      continue;
    }
    // The affine map is stored as a11, a12, tx, a21, a22, ty. A positive angle is clockwise.
    const auto & a = track.affine;
    const double angle = std::atan2(a[3] - a[1], a[0] + a[4]);
    const size_t vertices = track.outlines.empty() ? 0 : track.outlines.front().x.size();
    text << "target " << track.id << " at (" << track.x << ", " << track.y << ") px, moving at ("
         << track.vx << ", " << track.vy << ") px/s, turned by " << angle << " rad, " << vertices
         << " vertices\n";
  }
  return text.str();
}
