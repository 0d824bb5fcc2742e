"""What a worker needs to load the model by itself, and how it shows that it got the same one."""

from __future__ import annotations

import marshal
import zlib

from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.api.verification import Misreading
from fznmdd.channel import Message
from fznmdd.errors import SolverError
from fznmdd.flatzinc.load import parse
from fznmdd.version import __version__


class Job(Message):
    version: str
    source: str  # the file's name, for messages
    flatzinc: bytes
    settings: dict[str, object]
    dropped: tuple[str, ...] = ()  # the kinds of reading that have proved wrong

    @staticmethod
    def of(source: str, flatzinc: bytes, settings: Settings) -> Job:
        values = {name: getattr(settings, name) for name in vars(Settings())}
        return Job(__version__, source, flatzinc, values)

    def without(self, kinds: set[str]) -> Job:
        return Job(self.version, self.source, self.flatzinc, self.settings, tuple(sorted(kinds)))

    def load(self) -> Session:
        if self.version != __version__:
            raise SolverError(f"a worker has version {__version__}, and not {self.version}")
        settings = Settings()
        vars(settings).update(self.settings)
        session = Session(parse(self.flatzinc, self.source), settings)
        for kind in self.dropped:
            session.do_without(Misreading(kind, "another worker showed to be wrong"))
        return session


def fingerprint(session: Session) -> int:
    """Of a session that has not yet searched. Where two agree, an atom means the same in both."""
    engine, loader = session.engine, session.loader
    views = loader.views(loader.model.variables)
    kinds = [type(propagator).__name__ for propagator in engine.propagators]
    # Version 2 writes equal values as equal bytes, whichever of them are one object.
    layout = marshal.dumps((views, session.task.objective, kinds), 2)
    return zlib.crc32(layout) << 32 | zlib.crc32(engine.lower_bounds(engine.side_count()))
