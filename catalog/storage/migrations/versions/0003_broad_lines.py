"""Schema 3: the half-width of a broad line, and its error. It never changes."""

from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    double = "" if op.get_bind().dialect.name == "sqlite" else "DOUBLE PRECISION"
    for column in ("width", "width_error"):
        op.execute(f"ALTER TABLE statuses ADD COLUMN {column} {double}")
