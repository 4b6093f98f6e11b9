"""The ROS 2 nodes. This is the only package that imports ROS.

The public parts are the nodes' topics and parameters, the readers in `messages.__all__`, and the
functions in `launching` that the launch files import.

In the tracker node, a frame arrives through `inputs/`. `tracking/pipeline.py` adds the targets
that `requests/` has collected, tracks the frame, and sends the results through `outputs/`.
`parameters/` lists what each node accepts. The other nodes in `nodes/` use only topics.
"""
