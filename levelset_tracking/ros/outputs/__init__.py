"""The tracker node's outputs: topics, diagnostics and result files."""
