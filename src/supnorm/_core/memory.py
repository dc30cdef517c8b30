"""How much memory this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# Where the system does not say, an allocation that is too large fails by itself.
UNKNOWN = 2**35


def available_memory() -> int:
    if sys.platform == "win32":
        return UNKNOWN
    import resource

    limits = [
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        *container_limits(Path("/")),
    ]
    if (own := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(own)
    return min(limits)


def container_limits(root: Path) -> Iterator[int]:
    """Those of this process's control group and of the groups above it, in version 1 or 2."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        folder, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        group = PurePosixPath(path.lstrip("/"))
        for part in group, *group.parents:
            with suppress(OSError, ValueError):  # no limit is written "max"
                yield int((root / "sys/fs/cgroup" / folder / part / name).read_text())
