"""Schema 2: the status and errors of fundamentals, and the marks on terms. It never changes."""

from alembic import op

revision = "2"
down_revision = "1"

_OWNER = "FOREIGN KEY (entry_id) REFERENCES entries (id) ON DELETE CASCADE"
# table: its key after entry_id and piece, and its columns after those
_PARTS = {
    "statuses": ("fundamental", "fundamental {text}, status {text}, diffusion {double_or_null}"),
    "frequency_errors": (
        "fundamental, number",
        "fundamental {text}, number {integer}, t {double}, error {double}",
    ),
    "correlations": (
        "fundamental, other",
        "fundamental {text}, other {text}, correlation {double}",
    ),
    "term_marks": ("term", "term {integer}, coincidental BOOLEAN NOT NULL"),
}


def upgrade() -> None:
    sqlite = op.get_bind().dialect.name == "sqlite"
    double = "" if sqlite else "DOUBLE PRECISION"
    types = {
        "text": "TEXT NOT NULL",
        "integer": "INTEGER NOT NULL",
        "double": f"{double} NOT NULL".strip(),
        "double_or_null": double,
    }
    for table, (key, columns) in _PARTS.items():
        op.execute(
            f"CREATE TABLE {table} (entry_id INTEGER NOT NULL, piece INTEGER NOT NULL, "
            f"{columns.format(**types)}, PRIMARY KEY (entry_id, piece, {key}), {_OWNER})"
            f"{' WITHOUT ROWID' if sqlite else ''}"
        )
