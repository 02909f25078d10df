"""Many tasks at once: on local processes, on any executor, or on a Dask cluster."""

from guided_ms._batch.tasks import Outcome, run_tasks

__all__ = ["Outcome", "run_tasks"]
