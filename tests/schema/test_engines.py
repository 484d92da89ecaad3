import duckdb
import psutil
import pytest

from polyseek.schema import engines


@pytest.fixture
def file(tmp_path):
    with engines.writing(path := tmp_path / "it's.duckdb") as connection:
        connection.execute("CREATE TABLE numbers AS SELECT 1 AS n")
    return path


def numbers_in(file):
    with engines.reading(file) as connection:
        return connection.sql("FROM numbers").fetchall()


def test_an_engine_keeps_nothing_of_its_last_user(file):
    with engines.writing(file) as connection:
        connection.execute("CREATE TEMP TABLE numbers AS SELECT 2 AS n")
    assert numbers_in(file) == [(1,)]
    assert [held for held in psutil.Process().open_files() if held.path.startswith(str(file))] == []
    with pytest.raises(duckdb.Error, match="read-only"), engines.reading(file) as connection:
        connection.execute("DELETE FROM numbers")


def test_a_write_that_fails_half_way_does_not_reach_the_next(file):
    with pytest.raises(duckdb.CatalogException), engines.writing(file) as connection:
        connection.execute("BEGIN; DELETE FROM numbers; FROM missing")
    with engines.writing(file) as connection:
        connection.execute("INSERT INTO numbers VALUES (2)")
    assert numbers_in(file) == [(1,), (2,)]


def test_two_files_can_be_open_at_once(file, tmp_path):
    with engines.reading(file) as source, engines.writing(other := tmp_path / "other.duckdb") as target:
        target.execute("CREATE TABLE numbers AS SELECT ? + 1 AS n", source.execute("FROM numbers").fetchone())
    assert (numbers_in(file), numbers_in(other)) == ([(1,)], [(2,)])
