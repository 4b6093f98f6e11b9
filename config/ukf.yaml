# `ukf` for real cameras. These are the defaults; docs/settings.md lists every setting.
/**:
  ros__parameters:
    config_version: 1
    filter: ukf
    region: adaptive
    window_pixels: 13000
    modes: 6
    steps: 4
    position_noise: 0.05
