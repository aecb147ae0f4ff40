"""A URL that is typed in the wrong place does not bring its password into a message."""

import shlex
import traceback

import pytest

from naffdrift import Catalog
from naffdrift.core import NaffdriftError

# No line below opens its URL.
URLS = [
    "postgresql://u:sesame@/db",
    "postgresql://u:open/sesame@/db",
    "postgresql://u:open.sesame@",
    "postgresql://u:open'\\sesame@/db",
    "postgresql:///db?user=u&password=sesame",
    "u:sesame@/db",
    "dbname=db password=sesame",
]
LINES = [
    "{}",
    "catalog {}",
    "catalog migrate {}",
    "catalog list {}",
    "catalog list --output --catalog {}",
    "catalog list --format {}",
    "catalog import {}",
    "catalog import a.json {}",
    "catalog export {} a.json",
    "catalog export fu-laskar/z3 {} --table terms --format json",
    "catalog show {}",
    "catalog rename a {}",
    "fit {} --name a",
    "fit pendulum --name a --recipe {}",
]


@pytest.mark.parametrize("url", URLS)
def test_on_the_command_line(cli, url):
    for line in LINES:
        assert "sesame" not in cli(line.format(shlex.quote(url)), fails=True).output, line


def test_the_message_says_where_the_url_goes(cli):
    for line in (f"catalog export fu-laskar/z3 {URLS[0]}", f"catalog migrate {URLS[0]}"):
        said = cli(line, fails=True).stderr
        assert "postgresql://u:***@/db looks like" in said
        assert "--catalog URL" in said


def test_a_password_with_a_space_that_the_shell_split(cli):
    line = "catalog list --catalog postgresql://u:open sesame@/db"
    assert "sesame" not in cli(line, fails=True).output


def test_other_mistakes_keep_their_message(cli):
    line = "fit --name a --author 'Contact: a@example.org' --note 'Sent by:a colleague@home'"
    assert "Name a system or a file" in cli(line, fails=True).stderr


@pytest.mark.parametrize("url", URLS[:2])
def test_in_python(cli, url):
    catalog = Catalog()
    for use in (catalog.get, catalog.import_file, lambda to: catalog.export("fu-laskar/z3", to)):
        with pytest.raises(NaffdriftError) as refusal:
            use(url)
        assert "sesame" not in "".join(traceback.format_exception(refusal.value))
