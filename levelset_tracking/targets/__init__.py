"""The tracking of one target: selection, measurement, loss, recovery and the reported track."""
