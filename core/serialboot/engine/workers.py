"""Where a job's chunks run: on threads, or on the user's executor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from serialboot import checks, context, manager
from serialboot.engine.progress import Progress, Tick, outer_tick
from serialboot.engine.threads import run_on_threads, thread_count


class Work(Protocol):
    """Numbered chunks. The length of an outcome is the work that it has done."""

    @property
    def n_chunks(self) -> int: ...

    def run(self, index: int, tick: Tick) -> Any: ...


@dataclass(frozen=True)
class Workers:
    """The arguments `workers`, `executor` and `progress`, checked."""

    threads: int = 1
    executor: Any = None
    progress: bool | None = False

    @classmethod
    def of(cls, workers: object, executor: Any, progress: object, *, user_code: bool) -> "Workers":
        shown = None if progress is None else checks.flag("progress", progress)
        return cls(thread_count(workers, calls_user_code=user_code), executor, shown)

    def run(
        self, job: Work, keep: Callable[[int, Any], None], total: int, unit: str = "resamples"
    ) -> None:
        """Hand each chunk's outcome to `keep` once, and raise the error of the first that fails."""
        n_chunks, job, done = job.n_chunks, _Stoppable(job), set[int]()
        with Progress(total, self.progress, unit) as progress:

            def receive(index: int, outcome: Any) -> None:
                if index not in done:
                    keep(index, outcome)
                    done.add(index)
                    progress.tick(len(outcome))

            def run_here(index: int) -> None:
                if index not in done:
                    keep(index, job.run(index, progress.tick))

            if self.executor is not None:
                wanted = f"run on the executor {self.executor!r}"
                arguments = {"executor": self.executor, "job": job, "keep": receive}
                manager.ask("serialboot_executor", wanted, **arguments)
            if len(done) < n_chunks:
                run_on_threads(run_here, n_chunks, self.threads)


@dataclass
class _Stoppable:
    """A run that starts inside one of these chunks stops when the chunk is abandoned."""

    job: Work

    @property
    def n_chunks(self) -> int:
        return self.job.n_chunks

    def run(self, index: int, tick: Tick = lambda done: None) -> Any:
        with context.Setting((outer_tick, tick)):
            return self.job.run(index, tick)
