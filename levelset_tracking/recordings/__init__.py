"""Reads recordings, masks, configs and models from files and messages, and writes results.

`sources/` reads videos, image folders and bags as frames with times. `pixels/` decodes image
messages and files. `masks/` reads mask images as labels. `config/` reads config files.
`shape_models/` reads and writes shape models. `results/` writes the results of a run.
"""
