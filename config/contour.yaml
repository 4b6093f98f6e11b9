# `contour` for real cameras. These are the defaults; docs/settings.md lists every setting.
/**:
  ros__parameters:
    config_version: 1
    filter: contour
    region: adaptive
    window_pixels: 13000
    steps: 4
