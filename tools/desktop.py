"""Runs the viewer's real window on a virtual display of its own, and works it as a person would.

It needs Xvfb, xdotool and ImageMagick, and the libraries that winit loads for X11.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PATIENCE_SECONDS = 180


class Window:
    """The one window of a running `meshreel`."""

    def __init__(self, process: subprocess.Popen[bytes], environment: dict[str, str]) -> None:
        self.process = process
        self.environment = environment
        self.wait_until("the window to open", lambda: bool(self.find()))
        self.id = self.find()
        self.xdotool("windowfocus", self.id)

    def run(self, *command: str, check: bool = True) -> bytes:
        return subprocess.run(command, env=self.environment, check=check, stdout=subprocess.PIPE).stdout

    def xdotool(self, *arguments: object) -> str:
        return self.run("xdotool", *map(str, arguments)).decode().strip()

    def find(self) -> str:
        return self.run("xdotool", "search", "--onlyvisible", "--name", "meshreel$", check=False).decode().strip()

    def wait_until(self, what: str, holds: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            if self.process.poll() is not None:
                raise SystemExit(f"meshreel ended with code {self.process.returncode} while waiting for {what}")
            if time.monotonic() > deadline:
                raise SystemExit(f"gave up waiting for {what}")
            time.sleep(0.1)

    def wait_for_document(self, name: str) -> None:
        self.wait_until(f"{name} to open", lambda: self.xdotool("getwindowname", self.id) == f"{name} - meshreel")

    def press(self, *keys: str) -> None:
        self.xdotool("key", "--delay", 60, *keys)

    def drag(self, start: tuple[int, int], end: tuple[int, int]) -> None:
        self.xdotool("mousemove", *start, "sleep", 0.3, "mousedown", 1, "sleep", 0.3)
        self.xdotool("mousemove", *end, "sleep", 0.3, "mouseup", 1)

    def resize(self, width: int, height: int) -> None:
        self.xdotool("windowmove", self.id, 0, 0, "windowsize", "--sync", self.id, width, height)

    def pixels(self) -> bytes:
        """What the window shows, as RGB, top row first."""
        return self.run("import", "-silent", "-window", self.id, "-depth", "8", "rgb:-")

    def save(self, path: Path) -> None:
        self.run("import", "-silent", "-window", self.id, "-strip", f"png24:{path}")

    def cpu_ticks(self) -> int:
        """The processor time that it has used, in clock ticks."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return int(fields[11]) + int(fields[12])

    def wait_until_idle(self) -> None:
        """Returns once it has used no processor time for a second. A window that keeps drawing never does."""

        def rests() -> bool:
            before = self.cpu_ticks()
            time.sleep(1)
            return self.cpu_ticks() == before

        self.wait_until("the window to be idle", rests)


@contextmanager
def _started(command: list[str], environment: dict[str, str], stdout: int | None) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, env=environment, stdout=stdout) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def viewer(binary: Path, arguments: list[str], scale: float = 1) -> Iterator[Window]:
    """Starts a display and `meshreel` on it, with `scale` pixels to a point, and ends both afterwards."""
    server = ["Xvfb", "-displayfd", "1", "-screen", "0", "2600x1500x24", "-nolisten", "tcp", "-noreset"]
    with tempfile.TemporaryDirectory() as runtime, _started(server, dict(os.environ), subprocess.PIPE) as display:
        number = display.stdout.readline().decode().strip() if display.stdout else ""
        if not number:
            raise SystemExit("Xvfb did not start")
        environment = {name: value for name, value in os.environ.items() if not name.startswith("WAYLAND_")}
        environment |= {
            "DISPLAY": f":{number}",
            "WINIT_X11_SCALE_FACTOR": str(scale),
            # Nothing reaches the desktop of whoever runs this.
            "XDG_RUNTIME_DIR": runtime,
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={runtime}/no-bus",
        }
        with _started([str(binary), *arguments], environment, None) as process:
            yield Window(process, environment)
