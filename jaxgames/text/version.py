"""The package's version, which run folders record."""

import time

IMPORTED_AT = time.time()
VERSION = "0.3.0"
