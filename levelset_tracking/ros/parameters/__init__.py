"""The parameters of the nodes, and the arguments of the launch files."""
