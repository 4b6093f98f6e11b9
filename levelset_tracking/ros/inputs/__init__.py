"""The node's sensor inputs, which subscribe to topics, and decode and buffer the messages."""
