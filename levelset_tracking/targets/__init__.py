"""The tracking of one target: measurement, loss, recovery and the reported track."""
