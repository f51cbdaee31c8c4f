"""Print the table of docs/performance.md. Arguments choose groups of rows; the default is all."""

import os
import platform
import sys

from fishery_common.text.inputs import require_known

from .notebooks import replicate, sliders
from .solvers import delays, first_call, scaling, seasons, sweeps

groups = {
    group.__name__: group for group in (delays, sweeps, seasons, first_call, scaling, sliders, replicate)
}
try:
    require_known(sys.argv[1:], groups, "group of rows")
except ValueError as unknown:
    sys.exit(str(unknown))
print(
    f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores\n"
)
print("| Work | Ours | Peer | Result |\n|---|---|---|---|")
for name in sys.argv[1:] or groups:
    for row in groups[name]():
        print(row, flush=True)
