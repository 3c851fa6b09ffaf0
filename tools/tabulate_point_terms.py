"""Tabulate the Lindhard–Sørensen term of a point charge, for the stopping of charge states.

Run: python tools/tabulate_point_terms.py. The table is the same for every ion and material, and
summing it would be an eighth of a short command's time. A test holds it against the series.
"""

import json
from pathlib import Path

from straggle.slowing import state_stopping

TARGET = Path(state_stopping.__file__).parent / "data" / "point_terms.json"

if __name__ == "__main__":
    about = "ΔL by energy and charge, from tools/tabulate_point_terms.py"
    rows = ",\n".join(json.dumps(row) for row in state_stopping.summed_point_terms().tolist())
    TARGET.write_text(f'{{"about": "{about}", "terms": [\n{rows}\n]}}\n', encoding="utf-8")
