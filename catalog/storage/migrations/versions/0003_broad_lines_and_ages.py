"""Schema 3: the half-width of a broad line with its error, and age models. It never changes."""

from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    sqlite = op.get_bind().dialect.name == "sqlite"
    double = "" if sqlite else "DOUBLE PRECISION"
    for column in ("width", "width_error"):
        op.execute(f"ALTER TABLE statuses ADD COLUMN {column} {double}")
    op.execute(
        "CREATE TABLE age_models (entry_id INTEGER NOT NULL, document TEXT NOT NULL, PRIMARY KEY "
        "(entry_id), FOREIGN KEY (entry_id) REFERENCES entries (id) ON DELETE CASCADE)"
        f"{' WITHOUT ROWID' if sqlite else ''}"
    )
