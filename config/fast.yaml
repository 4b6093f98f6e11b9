# For small boards: a smaller window and fewer particles.
/**:
  ros__parameters:
    config_version: 1
    filter: pf
    window_pixels: 8000
    particles: 16
    steps: 3
    refine_steps: 2
