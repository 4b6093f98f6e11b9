"""`python -m levelset_tracking` is the `levelset-tracking` command."""

import sys

from .cli.main import main

sys.exit(main())
