"""The manual and the shipped configs agree with the code."""

import re
import runpy
from pathlib import Path

import pytest

from levelset_tracking.recordings.config import read_config
from levelset_tracking.settings import FILTERS, Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / 'README.md', *sorted(ROOT.glob('docs/*.md'))]


def test_settings_page_is_current():
    page = runpy.run_path(str(ROOT / 'docs/generate.py'))['settings_page']()
    assert (ROOT / 'docs/settings.md').read_text(encoding='utf-8') == page, 'run docs/generate.py'


@pytest.mark.parametrize('name', FILTERS)
def test_each_filters_config_holds_the_defaults(name):
    assert Settings(**read_config(ROOT / f'config/{name}.yaml')) == Settings(filter=name)


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'\]\((?!http)([^)#]+)', page.read_text(encoding='utf-8'))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_to_sections_name_a_heading(page):
    for name, anchor in re.findall(r'\]\((?!http)([^)#]*)#([^)]+)', page.read_text('utf-8')):
        text = (page.parent / name if name else page).read_text('utf-8').lower()
        headings = re.findall(r'^#+ (.*)', text, re.MULTILINE)
        assert anchor in [re.sub(r'[^\w\- ]', '', h).replace(' ', '-') for h in headings]


def test_python_example_runs(capsys):
    page = (ROOT / 'docs/python.md').read_text(encoding='utf-8')
    exec(re.findall(r'```python\n(.*?)```', page, re.DOTALL)[0], {})
    assert capsys.readouterr().out.count('TRACKING') > 50
