import pytest

from despacho.reports import write_reports
from tests.reports.days import whole_day


@pytest.fixture(scope="session")
def run():
    return whole_day()


@pytest.fixture(scope="session")
def written(run, tmp_path_factory):
    """The folder of the day's reports, by language."""
    folders = {lang: tmp_path_factory.mktemp(lang) / "deep" / "er" for lang in ("en", "es")}
    for lang, folder in folders.items():
        write_reports(run, folder, lang)
    return folders
