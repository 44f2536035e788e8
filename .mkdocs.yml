# `make docs` builds the manual into build/manual. It needs no network, to build or to read.
site_name: biodynamic-kb
site_description: Risk assessment of contaminated sediment, from a laboratory's file to the report
docs_dir: docs
site_dir: build/manual
strict: true
# So that the pages open straight from the disk.
use_directory_urls: false

theme:
  name: readthedocs
  custom_dir: docs/.site/theme
  highlightjs: false
  navigation_depth: 2
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/.site/hooks.py]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight: {use_pygments: false}
  - toc:
      permalink: true
      # GitHub's anchors, so that one link works in the site and in the Markdown.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_source: false
            show_bases: false
            members: false
            heading_level: 4
            show_root_full_path: false
            docstring_section_style: list

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - science.md
  - Guides:
      - guides/import.md
      - guides/assess.md
      - guides/survey.md
      - guides/background.md
      - guides/consumers.md
      - guides/site-model.md
      - guides/cleanup.md
      - guides/hand-over.md
      - guides/check-a-value.md
      - guides/add-a-paper.md
      - guides/trends.md
      - guides/sql-and-python.md
      - guides/upgrade.md
  - Reference:
      - glossary.md
      - commands.md
      - importing.md
      - dialects.md
      - assessment.md
      - thresholds.md
      - background.md
      - doses.md
      - predictions.md
      - equations.md
      - site-models.md
      - validation.md
      - trends.md
      - cleanup.md
      - surveys.md
      - reports.md
      - workbench.md
      - sql.md
      - api.md
      - notebooks.md
      - searching.md
      - curating.md
      - checking-values.md
      - experiments.md
      - seed.md
      - vocabulary.md
      - store.md
      - data-dictionary.md
  - The project:
      - performance.md
      - developing.md
      - credits.md
