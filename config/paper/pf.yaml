# `pf` as Rathi et al. (2007) publish it: Chan-Vese on grey levels, a second-order autoregression
# and a fixed template, whose term is added to the image's. template_weight is that term's share.
# It states every setting that it uses; docs/methods.md lists what differs from the paper.
/**:
  ros__parameters:
    config_version: 1
    filter: pf
    region: chan_vese
    features: grey
    length_weight: 1.5
    particles: 100
    steps: 3
    motion_model: affine
    momentum: 0.8
    position_noise: 0.05
    shape_noise: 0.005
    observation_noise: 0.15
    deformation_noise: 3.0
    template_weight: 0.5
    # The window, for which the paper has the whole image.
    window_pixels: 25000
    window_margin: 1.0
    particle_scale: 1
    frame_rate: 30.0
    learn_interval: 1
    # Not in the paper, so off. The filter's own curve is reported.
    template_rate: 0.0
    likelihood_weight: 0.0
    correct_lighting: false
    flow: false
    recover: false
    refine_steps: 0
    prior_weight: 0.0
