"""What one request may cost."""

from dataclasses import dataclass

MB = 1_000_000


@dataclass(frozen=True)
class Limits:
    """Past any of these the workbench says so; the command line has none of them."""

    upload_bytes: int = 200 * MB
    form_bytes: int = 1 * MB
    staged_uploads: int = 8
    staged_seconds: float = 3600
    query_seconds: float = 20
    query_memory_bytes: int = 1000 * MB
    queries_at_once: int = 2
    shown_rows: int = 1_000
    shown_cells: int = 50_000
    shown_characters: int = 2 * MB
    cell_characters: int = 2_000
    csv_rows: int = 1_000_000
    csv_bytes: int = 200 * MB
    # The latest surveys and plans stay in memory, for their pages. All stay on disk.
    kept_surveys: int = 5
    # How long a page waits for the sites to be assessed before it shows their progress.
    ranking_seconds: float = 3


def megabytes(size: int) -> str:
    """A size in words: 200 MB."""
    return f"{size / MB:,g} MB"
