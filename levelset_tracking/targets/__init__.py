"""The life of one target: selection, following, loss and recovery, and its reported track."""
