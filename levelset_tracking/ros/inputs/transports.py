"""The topic names of image_transport, which puts a compressed stream below the raw topic."""

# The value of `image_transport`, and the suffix of its topic.
TRANSPORTS = {'raw': '', 'compressed': '/compressed', 'compressedDepth': '/compressedDepth'}


def split_transport(topic: str) -> tuple[str, str]:
    """Split a topic's name into the raw topic and the name of the transport.

    Args:
        topic: An image topic, such as /camera/image/compressed.
    """
    for transport, suffix in TRANSPORTS.items():
        if suffix and topic.endswith(suffix):
            return topic.removesuffix(suffix), transport
    return topic, 'raw'
