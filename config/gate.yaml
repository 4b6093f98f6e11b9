# `gate` for real cameras. These are the defaults; docs/settings.md lists every setting.
/**:
  ros__parameters:
    config_version: 1
    filter: gate
    region: adaptive
    window_pixels: 13000
    gate_particles: 120
    gate_region_weight: 0.2
    position_noise: 0.05
    histogram_rate: 0.02
