"""Running MiniZinc on the model and on its variants."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, minizinc_program, render
from fznmdd.cli.doctor import INSTALL_MINIZINC, SetupFault
from fznmdd.cli.flattening import declarations
from fznmdd.cli.why.clock import Clock
from fznmdd.cli.why.rewriting import NOTE, OURS, Instance, unquote
from fznmdd.errors import InputError

TICK_SECONDS = 0.1
# MiniZinc 2.6 cannot read back every .ozn file that it writes. So to format a solution, we let it
# run a "solver" that prints the one we have.
REPLAY = "import sys; sys.stdout.buffer.write(open(sys.argv[1], 'rb').read())"


class CompilationError(InputError):
    def __init__(self, log: str) -> None:
        super().__init__(f"MiniZinc cannot compile the model:\n{log.strip()}")
        self.log = log


@dataclass
class Compiled:
    """`guards` has the FlatZinc name of each instance's guard, or "false" if it cannot hold."""

    flatzinc: bytes
    log: str
    guards: dict[Instance, str]
    names: dict[Instance, str]

    def is_inconsistent(self) -> bool:
        return b"\nconstraint bool_eq(false,true)" in b"\n" + self.flatzinc


class Flattener:
    def __init__(self, data: list[str], definitions: list[str], folder: Path, clock: Clock) -> None:
        self.folder = folder
        self.clock = clock
        self.solution = folder / "solution.txt"
        solver = folder / "solver.msc"
        # Under its usual id, MiniZinc would prefer a registered copy, which may be another.
        settings = local_configuration() | {"id": f"{SOLVER_ID}-why"}
        settings["executable"] = [sys.executable, "-S", "-c", REPLAY, str(self.solution)]
        solver.write_text(render(settings), encoding="utf-8", errors="surrogateescape")
        self.common = ["--solver", str(solver), *data]
        self.common += [word for definition in definitions for word in ("-D", definition)]

    def check(self, models: list[str]) -> None:
        self.run([*self.common, *models, "--instance-check-only"])

    def types(self, models: list[str]) -> dict[str, Any]:
        """Of each declaration, as MiniZinc reports them."""
        return declarations(self.run([*self.common, *models, "--model-types-only"])[0])

    def compile(self, models: list[str]) -> Compiled:
        flat = self.folder / "model.fzn"
        _, log = self.run(["-c", *self.common, *models, "--fzn", str(flat), "--no-output-ozn"])
        text = flat.read_text(encoding="utf-8", errors="surrogateescape")
        guards, names = {}, {}
        for item, part, key, name, guard in NOTE.findall(text):
            instance = Instance(int(item), int(part), unquote(key))
            guards[instance], names[instance] = guard, unquote(name)
        # FlatZinc proper has no strings in its constraints.
        flatzinc = OURS.sub("", text).encode(errors="surrogateescape")
        return Compiled(flatzinc, log, guards, names)

    def show(self, models: list[str], solution: bytes) -> str:
        """A solution as the model's output items print it. This is worth overrunning the limit."""
        self.clock.limit, self.clock.activity = None, "formatting the solution"
        self.solution.write_bytes(solution)
        return self.run([*self.common, *models, "--soln-sep", ""])[0]

    def run(self, arguments: list[str]) -> tuple[str, str]:
        self.clock.tick()
        pipes = subprocess.PIPE
        try:
            process = subprocess.Popen(
                [minizinc_program(), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=pipes,
                stderr=pipes,
            )
        except OSError as error:
            raise SetupFault(f"minizinc does not run: {error.strerror}", INSTALL_MINIZINC) from None
        with process:
            try:
                streams = None
                while streams is None:
                    try:
                        streams = process.communicate(timeout=TICK_SECONDS)
                    except subprocess.TimeoutExpired:
                        self.clock.tick()
            finally:
                process.kill()
        output, log = (
            each.decode(errors="surrogateescape").replace("\r\n", "\n") for each in streams
        )
        if process.returncode:
            raise CompilationError(log or f"it ended with the code {process.returncode}")
        return output, log
