"""The seed: the vocabularies, and a folder of text files for each source."""

from pathlib import Path

from kb.errors import KbError
from kb.literature.entries import Literature, build_entries, read_files, read_folder
from kb.resources import data_dir
from kb.store import tables

_SHARED = ("vocabulary", "dialects", "search")


def load_seed(folder: Path | None = None, empty: bool = False) -> Literature:
    """The seed's records, checked and in canonical units. No store is touched.

    `empty` leaves out the sites, their observations, and the notes and predictions about them.
    """
    folder = folder or data_dir("seed")
    if not (folder / "vocabulary").is_dir():
        raise KbError(f"{folder} is not a seed: it has no vocabulary folder.")
    sources = [p for p in sorted(folder.glob("[!.]*")) if p.is_dir() and p.name not in _SHARED]
    for source in sources:
        if not (source / "source.toml").is_file():
            raise KbError(f"{source} has no source.toml to say what its values are from.")
    entries = read_files(folder / "vocabulary")
    seed = build_entries([*entries, *(e for source in sources for e in read_folder(source))])
    return Literature([r for r in seed.records if not _needs_a_site(r)]) if empty else seed


def _needs_a_site(record: tables.Record) -> bool:
    return (
        isinstance(record, tables.Site)
        or (isinstance(record, tables.Note) and record.subject_type == "site")
        or (isinstance(record, tables.PublishedPrediction) and record.site is not None)
    )
