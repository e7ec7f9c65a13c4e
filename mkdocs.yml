site_name: xhdfts
site_description: Forecast many related series of curves at once, with xarray and dask
theme:
  name: material
  # The reader's own fonts, so that nothing is loaded from another host.
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]
extra:
  generator: false
extra_css: [theme/manual.css]
use_directory_urls: false
exclude_docs: |
  theme/*.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
hooks: [docs/theme/mathematics.py]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            extensions: [docs/theme/docstrings.py]
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            inherited_members: true
            members_order: alphabetical
            line_length: 1000
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
nav:
  - Getting started: index.md
  - Guides:
      - Project mortality for 50 years: guides/fifty-years.md
      - Small areas: guides/small-areas.md
      - Shocks and gaps: guides/shocks-and-gaps.md
      - Cohorts and annuities: guides/cohorts-and-annuities.md
      - Plain time series: guides/time-series.md
      - Can I trust it?: guides/trust.md
  - Using it:
      - Choosing a method: choosing-a-method.md
      - Reading data: reading-data.md
      - Mortality: mortality.md
      - Backtests: backtests.md
      - Plots: plots.md
      - The command line: command-line.md
      - Scaling: scaling.md
      - Coming from R: from-r.md
  - Reference:
      - The interface: interface.md
      - Conventions: reference/conventions.md
      - The methods: reference/methods.md
      - The paper's method: method.md
      - Automatic ARIMA: arima.md
      - Intervals: reference/intervals.md
      - Derived quantities: reference/derived.md
      - How shocks are found: reference/shocks.md
      - Gaps and excluded curves: reference/gaps.md
      - Layouts and spellings: reference/tables.md
      - Smoothing: reference/smoothing.md
      - Life tables and annuities: reference/life-tables.md
      - Folding, seasons and CF: reference/folding.md
      - The file format: file-format.md
      - Validation: validation.md
  - Contributing: contributing.md
