"""The primary target's choice and pose. The node shares these functions with the bag writer."""

from ...recordings.results.messages.primary import facing_away as facing_away
from ...recordings.results.messages.primary import primary_of as primary_of
