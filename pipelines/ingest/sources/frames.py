"""DataFrames as a source. Each is put in a scratch inbox, so that it is read by the same rules as a file."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipelines.errors import UsageError
from pipelines.ingest.parsing.cells import as_text
from pipelines.settings.fleet import Settings
from pipelines.settings.sources import UNMAPPED, Kind


def put_frames(frames: dict[Kind, pd.DataFrame], settings: Settings, inbox: Path) -> Settings:
    """Returns the settings, with a source for each frame."""
    inbox.mkdir()
    sources = []
    for kind, frame in frames.items():
        if not isinstance(frame, pd.DataFrame):
            raise UsageError(f"`{kind}` must be a pandas DataFrame, not {type(frame).__name__}.")
        if not frame.empty:
            _plain(frame, kind).to_parquet(inbox / kind, index=False)
        names = kind, *(f"{kind}{suffix}" for suffix in (".csv", ".xlsx", ".parquet"))
        stated = [source for source in settings.sources if source.kind == kind and not source.name]
        stated += [
            source
            for source in settings.sources
            if source.kind is None and not source.name and any(map(source.covers, names))
        ]
        sources.append(
            [*stated, UNMAPPED][0].model_copy(update={"files": (kind,), "sheet": None, "kind": kind})
        )
    return settings.model_copy(update={"sources": tuple(sources)})


def _plain(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """With a named index as columns, text for names, and text for columns of mixed types."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    if frame.columns.has_duplicates:
        raise UsageError(
            f"`{kind}` has two columns called '{frame.columns[frame.columns.duplicated()][0]}'. Rename or drop one."
        )
    for name, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            frame[name] = column.dt.start_time
        elif pd.api.types.is_timedelta64_dtype(column):
            raise UsageError(
                f"The column '{name}' of `{kind}` holds durations. Give numbers, such as `column / pd.Timedelta(hours=1)`."
            )
        elif column.dtype == object:
            try:
                pa.array(column, from_pandas=True)
            except (pa.ArrowException, OverflowError):
                frame[name] = column.map(as_text, na_action="ignore").astype("str")
    return frame
