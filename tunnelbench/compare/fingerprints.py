"""Digests of the parts of tunnelbench on which a stored run depends. Any edit to one makes its runs stale."""

import functools

from tunnelbench.files import PACKAGE
from tunnelbench.inputs.user_code import digest_of_files

# The files and folders of each part.
PARTS = {
    "catalog": ["catalog"],
    "suites": ["compare/suites"],
    "formulas": ["inputs/formulas"],
    "harness": ["compare/trial.py", "seeding.py", "solver/box.py"],
    "peers": ["compare/solvers/peers.py"],
    "methods": ["solver"],
    "peers and methods": ["compare/solvers/peers.py", "solver"],
}
# Code that was only moved or tidied gives the same runs as before. So while a part has the first digest, it keeps the
# second, under which version 0.3.0 stored its runs. docs/development.md says when to renew a pair.
SAME_RUNS = {
    "catalog": (
        "03a7795193edc1f8a3650e40db8394e4ca103f89b0d20bda551a1e53657f581b",
        "185fae959c26e2c4b8500ddf82e115237a04f04f944a60d5e890d1f51396faac",
    ),
    "suites": (
        "8912281c5a119e09242baf7571c0d88f32a4d24f80ec040209865f23e880ee56",
        "4b6b3594f4f310b433e5998bdfe1dffec66426cd8cc42eaad8333e1085f6d65b",
    ),
    "formulas": (
        "18e46a966ee1c56685a80463fa804247c99a78bf244666634daeb41171326834",
        "4d858ce9121116559f90d060984913cd06e7bb216ec2c54c305387de66ed8366",
    ),
    "harness": (
        "9ebc9e8a38168b868ee09a314b551eaa3221a5a3a474907299cd86d8e938f669",
        "5702feba5ceeeba9e5128b798399dd2e696fbd28ad5b3d8137858fdf9fbc250c",
    ),
    "peers": (
        "514e6a19cee87e563bc75450b8e41ebe0e492afc38bfe0773ef7c57faf54c158",
        "58caa93822d3822ebc97e8a82eed3d30dfae1aa2f63024aca7e9497aaf4beb15",
    ),
    "methods": (
        "3368614892ce802a4d9954ba2e15baec796db707d639a5d0e217f3ad4e16dec4",
        "83ded2abed8e70f078a16beda4260ae58eb26d583aa14409ba3850dfbfa34583",
    ),
    "peers and methods": (
        "b82101e25d893dd3ed1fbba2e4c714742ca1807203c6d11772856e670eba32b6",
        "04fad46d3790cb51b34c10c792845da1a6d727997329302fbc55daf5da63f208",
    ),
}
# Joins the fingerprint of the few problems and solvers whose runs did change in version 0.4.0.
CHANGED = " since 0.4.0"


@functools.cache
def fingerprint_of(part: str) -> str:
    digest = source_digest(part)
    today, earlier = SAME_RUNS[part]
    return earlier if digest == today else digest


def source_digest(part: str) -> str:
    """A place that is missing raises, since stale runs would otherwise be reused in silence."""
    places = (PACKAGE / name for name in PARTS[part])
    return digest_of_files(file for place in places for file in sorted(place.rglob("*.py")) or [place])
