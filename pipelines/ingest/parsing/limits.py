"""How large an input may be. Each limit is far above real use."""

from pipelines.errors import RefusedError

FILE_BYTES = 4 * 2**30  # also once unzipped
LINE_CHARACTERS = 2**20
WORKBOOK_BYTES = 2**30  # unpacked
SHEET_CELLS = 50_000_000  # rows times columns, blank ones included
COLUMNS = 2000
NESTING = 100  # objects and lists within each other, in a line of JSON
TAG_CHARACTERS = 2**24  # of HTML, where a tag may hold a picture
ZIPPED_FILES = 500
PACKING = 400  # gzip ratio, beyond the first 64 MB


def check(size: float, limit: int, what: str, remedy: str = "Split it into smaller files.") -> None:
    if size > limit:
        raise RefusedError(f"{what} is over the limit of {limit:,}. {remedy}")
