"""The measurements behind docs/benchmarks.md: python -m benchmarks --help"""

import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
SUITE = HERE / "suite"
SOLVER = ROOT / "bin" / "fzn-mddcp"

# The suite is a pair of scripts that also run on their own, and import each other as such.
sys.path.insert(0, str(SUITE))
