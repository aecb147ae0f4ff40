"""Run by Alembic, inside the transaction that catalog/upgrade.py hands it."""

from alembic import context

context.configure(**context.config.attributes, transactional_ddl=True, render_as_batch=True)
context.run_migrations()
