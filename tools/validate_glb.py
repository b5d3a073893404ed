"""Runs Khronos's gltf-validator on .glb files, and exits with 1 if any has an error or a warning.

Usage: python3 tools/validate_glb.py FILE.glb...
Needs node and npm. The validator is installed under target/ on first use.
"""

import json
import subprocess
import sys
from pathlib import Path

PACKAGE = "gltf-validator@2.0.0-dev.3.10"
HOME = Path(__file__).resolve().parent.parent / "target" / "gltf-validator"
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[1]));
require("gltf-validator").validateBytes(bytes).then(report => console.log(JSON.stringify(report.issues)));
"""
# Severities above this one are notes and hints.
WARNING = 1


def is_valid(path: Path) -> bool:
    done = subprocess.run(["node", "-e", VALIDATE, path.resolve()], cwd=HOME, stdout=subprocess.PIPE, check=True)
    faults = [issue for issue in json.loads(done.stdout)["messages"] if issue["severity"] <= WARNING]
    for fault in faults:
        print(f"{path}: {fault.get('pointer', '')}: {fault['message']}")
    print(f"{path}: {len(faults)} errors and warnings")
    return not faults


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if not (HOME / "node_modules" / "gltf-validator").is_dir():
        HOME.mkdir(parents=True, exist_ok=True)
        subprocess.run(["npm", "install", "--silent", "--no-save", "--prefix", HOME, PACKAGE], check=True)
    results = [is_valid(Path(name)) for name in sys.argv[1:]]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
